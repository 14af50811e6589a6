# A start from today, by counts and from a file.
start: 2025-03-03 08:00
horizon: 6h
replications: 2
seed: 25
resources:
  East: {roles: [Bed], quantity: 3}
  West: {roles: [Bed], quantity: 2}
  Chairs: {roles: [Chair], quantity: 3}
sessions:
  patient:
    attributes: {acuity: {1: 30%, 2: rest}}
    steps:
      - {name: Assess, needs: [{role: Chair, duration: {dist: exponential, mean: 10}, hold_over: until_next}]}
      - name: Stay
        patience: 4h
        needs: [{role: Bed, duration: {dist: exponential, mean: {by: acuity, 1: 80, 2: 40}}}]
      - {name: Review, delay: {dist: uniform, min: 20, max: 60}, needs: [{role: Chair, duration: 5}]}
arrivals:
  door: {rate: 4/h}
today:
  east: {session: patient, step: Stay, in_service: 2, group: East, since: 30m, attributes: {acuity: 1}}
  unknown: {step: Stay, in_service: 1}
  west: {step: Stay, in_service: 2, group: West, left: {dist: uniform, min: 5m, max: stay}}
  blocking: {step: Stay, waiting: 1, from: Assess, since: {dist: uniform, min: 10, max: 50}}
  listed: {step: Assess, waiting: ../data/today.csv, read: {date_order: dmy}}
  away: {step: Review, in_delay: 2, left: 15m}
metrics: [backlog, backlog_wait]
