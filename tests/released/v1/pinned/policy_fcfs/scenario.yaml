# Shifts, holds, branches, patience, balking and affinity, under one policy.
start: 2025-03-03 07:00
horizon: 9h
warmup: 1h
replications: 2
seed: 17
policy: fcfs
shift_file: ../data/shifts.csv
affinity: {Doctor: 0.6}
resources:
  Beds: {roles: [Bed], quantity: 12, cost_per_hour: 5}
  Doctor:
    copies: 2
    roles: [Doctor]
    department: Acute
    cost_per_hour: 120
    overtime_cost_per_hour: 180
    shifts: [{start: "07:00", end: "12:00"}, {start: "12:00", end: "07:00", quantity: 1, except: [2025-03-05]}]
  Nurses:
    roles: [Nurse]
    quantity: 1
    extra: 1
    at_shift_end: pause
    shifts:
      - {start: "07:00", end: "11:00", days: Mon-Fri}
      - {start: "11:20", end: "23:00", roles: [Nurse, Porter], dates: [2025-03-03, 2025-03-04]}
  Lab: {roles: [Analyst], at_shift_end: extend, cost_per_hour: 30, shifts: [{start: "08:00", end: "14:00"}]}
  Porters: {roles: [Porter], quantity: 2}
  Others: {roles: [Room, Scanner], quantity: 2}
sessions:
  major:
    priority: 1
    steps:
      - name: Assess
        needs:
          - {role: Bed, duration: 0, hold_over: keep}
          - {role: Doctor, duration: {dist: lognormal, mean: 12, cv: 0.5}}
      - {name: Test, id: blood, after: [Assess], needs: [{role: Analyst, duration: {dist: exponential, mean: 14}}]}
      - {name: Test, id: move, after: [Assess], delay: {dist: exponential, mean: 5}, needs: [{role: Porter, duration: 6, count: 2}]}
      - name: Review
        after: [blood, move]
        needs:
          - {role: Bed, duration: 10, hold_over: release, async: true}
          - {role: Doctor, duration: 4, same: on_duty}
  minor:
    priority: 3
    steps:
      - {name: Register, balk_at: 2, needs: [{role: Clerk, duration: {dist: exponential, mean: 9}}]}
      - {name: See, patience: {dist: exponential, mean: 25}, needs: [{role: Doctor, duration: 7, department: Acute}, {role: Nurse, duration: 9}]}
      - {name: Dress, patience: 40, needs: [{role: Nurse, duration: {dist: uniform, min: 4, max: 16}, same: true}]}
  walk_in:
    priority: 2
    steps: [{name: Advise, needs: [{role: Doctor, duration: 5, group: Doctor_2}]}]
  cases: {examples: ../data/others.csv}
arrivals:
  turns: {session: major, rate: 1/h, assign: {Doctor: round_robin}}
  lots: {session: minor, rate: 3/h, assign: {Doctor: random}}
  weighted: {mix: {major: 1, minor: 3}, rate: 2/h, assign: {Doctor: {Doctor_1: 3, Doctor_2: 1}}}
  listed: {session: major, at: [100, 200, 300], assign: {Doctor: [1, 4]}}
  walk_in: {session: walk_in, rate: 1/h}
  cases: {session: cases, rate: 1/h}
