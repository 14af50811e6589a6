# Shifts by name, moved, switched off and added to, with a shift file that names its shifts.
start: 2025-03-03 06:00
horizon: 36h
replications: 2
seed: 24
reading: least_queueing
readings: {least_queueing: {resources.Nurses.extra: 1}}
shift_file: ../data/shifts.csv
resources:
  Nurses: {cost_per_hour: 40, at_shift_end: finish}
  Doctors:
    roles: [Doctor]
    cost_per_hour: 100
    at_shift_end: extend
    shifts:
      - {name: Early, start: "07:00", end: "14:00", quantity: 1, extra: 1, stays_on: false}
      - {name: Late, start: "13:00", end: "21:00", move: -1h}
      - {name: Night, start: "21:00", end: "07:00", enabled: false}
    extra_shifts:
      "Mon 08:00-10:00": 1
      "Tue 09:00-11:00": -1
      evening: {start: "17:00", end: "19:00", quantity: 1, extra: 1, roles: [Doctor, Nurse], days: Mon-Tue, except: [2025-03-04], name: Evening, move: 30m, enabled: true, stays_on: false}
      audit: {start: "15:00", end: "16:00", dates: [2025-03-04]}
sessions:
  visit:
    steps:
      - {name: Triage, needs: [{role: Nurse, duration: {dist: exponential, mean: 12}}]}
      - {name: Consult, needs: [{role: Doctor, duration: {dist: exponential, mean: 20}}]}
arrivals:
  door: {rate: {per_hour: [0, 4, 4, 4, 4, 4, 3, 0, 0, 0, 0, 0], period: 2h}}
