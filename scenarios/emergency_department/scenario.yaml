# An emergency department fed by a trace, in the manner of Schruben and Singham's 2014 paper on flocking.
# Does the roster still hold if next week is not like last week? The data and the durations are synthetic.
#
#   sbe run scenario.yaml         this roster, over 30 futures of the trace
#   sbe sweep scenario.yaml       two rosters against ever more erratic futures: where does each give way?
#   sbe optimize scenario.yaml    the cheapest beds, doctors and nurses that meet the targets
version: 1
name: Emergency department
words:                        # for the report; they change no number
  case: patient
  currency: $
  names: {inputs.demand.model.variability: swings in demand}
start: 2025-03-03 00:00       # a Monday; the trace is lined up with it by weekday and time of day
horizon: 8d                   # counting stops here: a day of warm-up, and then all seven days of the week
warmup: 1d                    # the department starts empty, so the first day is not counted
cooldown: 18h                 # arrivals go on, uncounted, so the last patients do not get an empty department
replications: 30
seed: 1
policy: priority              # the lowest `priority` number is served first

resources:
  Beds: {roles: [Bed], quantity: 14, cost_per_hour: 10}     # no shifts: always there
  Nurses:
    roles: [Nurse]
    cost_per_hour: 55
    shifts:                   # they repeat daily; an end before the start is on the next day
      - {start: "07:00", end: "23:00", quantity: 5}
      - {start: "23:00", end: "07:00", quantity: 3}
  Doctors:
    roles: [Doctor]
    cost_per_hour: 140
    overtime_cost_per_hour: 210   # work under way at the end of a shift is finished in overtime
    shifts:
      - {start: "08:00", end: "20:00", quantity: 3}
      - {start: "20:00", end: "08:00", quantity: 2}
      - {start: "12:00", end: "24:00", quantity: 1}         # overlapping shifts add up

sessions:
  critical:
    priority: 1
    steps:
      - name: Resuscitate     # starts when all three are free, and takes nothing until then
        needs:
          - {role: Bed, duration: 0, hold_over: keep}       # the bed stays with the patient
          - {role: Doctor, duration: {dist: lognormal, mean: 35, cv: 0.4}}   # a bare number is minutes
          - {role: Nurse, duration: {dist: lognormal, mean: 45, cv: 0.4}}
      - name: Admit
        delay: {dist: triangular, min: 1h, mode: 2h, max: 4h}   # waiting for a ward uses no staff
        needs:
          - {role: Nurse, duration: 10}
          - {role: Bed, duration: 10, hold_over: release}   # ... until here
  urgent:
    priority: 2
    steps:
      - &triage               # &name marks a step, and *name uses it again
        name: Triage
        needs: [{role: Nurse, duration: {dist: gamma, mean: 6, cv: 0.4}}]
      - name: Settle
        patience: {dist: uniform, min: 3h, max: 8h}         # after this long the patient leaves unseen
        needs: [{role: Bed, duration: 0, hold_over: keep}]
      - name: Assess
        needs: [{role: Doctor, duration: {dist: lognormal, mean: 18, cv: 0.5}}]
      - name: Tests
        needs: [{role: Nurse, duration: {dist: gamma, mean: 15, cv: 0.5}}]
      - name: Review
        delay: {dist: triangular, min: 30, mode: 45, max: 2h}   # the laboratory
        needs:
          - {role: Doctor, duration: 8, same: on_duty}      # the same doctor, unless they have gone home
          - {role: Bed, duration: 8, hold_over: release}
  minor:
    priority: 3
    steps:
      - *triage
      - name: See and treat
        patience: {dist: uniform, min: 1h, max: 5h}
        needs: [{role: Doctor, duration: {dist: lognormal, mean: 14, cv: 0.5}}]

inputs:
  demand:
    trace: arrivals.csv       # relative to this file: arrivals an hour, a column for each acuity
    time: time
    # Each replication gets another future, which follows the trace as a bird follows its flock.
    # At affinity 1 it is the trace, and at 0 it only has the same usual week. Its counts vary as much as
    # the recorded ones, or, with a variability of 1.5, half as much again.
    # Other kinds: replay, seasonal_bootstrap, poisson and more; see `sbe inputs list`.
    model: {kind: flock_momentum, preserve_variance: true, affinity: 0.5, variability: 1}

arrivals:                     # all three read the same future, so busy hours stay busy for all
  critical: {session: critical, counts: {input: demand, column: critical}}
  urgent: {session: urgent, counts: {input: demand, column: urgent}}
  minor: {session: minor, counts: {input: demand, column: minor}}

targets:                      # one holds when the one-sided 95% bound of its mean meets it
  - wait_p90 <= 1h
  - utilization[Beds] <= 0.85

sweep:                        # every combination, each compared with the first
  resources.Doctors.extra: [0, 1]                           # doctors added to each shift
  inputs.demand.model.variability: [1, 1.25, 1.5, 1.75, 2]

optimize:                     # the bounds of the search
  resources.Beds.quantity: {min: 8, max: 20}
  resources.Doctors.extra: {min: -1, max: 2}
  resources.Nurses.extra: {min: -2, max: 2}
