# Imported from log.csv. Edit it freely: another import never overwrites an edited file.
# report.html, beside it, says what was assumed and how well the model replays the log.
#
#   sbe run scenario.yaml      as things are
#   sbe sweep scenario.yaml    the what-ifs at the end of this file
version: 1
name: log
start: 2025-03-03 00:00
horizon: 2d                   # as long as cases arrived in the log
replications: 30
seed: 1
policy: fcfs                  # first come, first served; the log shows no other order

words: {case: visit}          # what reports call a case; a currency goes here too

shift_file: shifts.csv        # when each group is on duty, and with how many
resources:                    # extra: 1 is one more, whenever the group is on duty
  # Doctor 1, Doctor 2, Doctor 3
  Doctor:
    extra: 0
    at_shift_end: extend
    # About 15% of their time is work that is not in the log. Correct it if you can.
    wrap_up: {dist: gamma, mean: 3.56m, cv: 0.4}
  # Nurse 1, Nurse 2
  Nurse: {extra: 0, at_shift_end: extend}

sessions:
  case:
    examples: examples.csv    # every case, with its work and outside delays, but no queueing
    match: time_of_week       # a Monday morning's case comes on a Monday morning

inputs:
  arrivals:
    trace: arrivals.csv       # cases in each 15m
    time: time
    # Too short to resample its days. For other models, see `sbe inputs list`.
    model: {kind: replay}

arrivals:
  log:
    session: case
    counts: {input: arrivals, column: cases}
    scale: 1.0                # 1.2 is a fifth more cases

# Cases give up when they have waited for their `patience` in the examples; patience.csv sums it up. To
# change it, put one of these under `changes:`.
#   more_patient: {step: "*", scale_patience: 1.5}
#   own_estimate: {step: Consultation, patience: {dist: exponential, mean: 10}}

exclude:
  cases: []

# A log does not settle how much of a wait is a queue. This file is the likely reading of it, and these are
# the two extremes that it cannot rule out. Sweeps and optimizations report their range. If you correct the
# unlogged work above, correct or delete its lines here too.
reading: likely               # or least_queueing, or most_queueing
readings:
  least_queueing:
    resources.Doctor.wrap_up: {dist: gamma, mean: 1.04m, cv: 0.4}
  most_queueing:
    resources.Doctor.wrap_up: {dist: gamma, mean: 8.32m, cv: 0.4}
  find_out: "Find out how much of its time the group Doctor spends on notes, breaks and other duties: the log allows 4% to 35%."

sweep:                        # every combination is run
  resources.Doctor.extra: [0, 1, 2]   # the group that cases queue for most
  # resources.Nurse.extra: [0, 1]
  # arrivals.log.scale: [1, 1.1, 1.2]
