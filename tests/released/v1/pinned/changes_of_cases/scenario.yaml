start: 2025-03-03 08:00
horizon: 6h
replications: 3
seed: 16
policy: priority
resources:
  Rooms: {roles: [Room], quantity: 3}
  Nurses: {roles: [Nurse], quantity: 2}
  Doctors: {roles: [Doctor], quantity: 2}
  Scanners: {roles: [Scanner], quantity: 1}
sessions:
  visit: {examples: ../data/visits.csv}
  call:
    steps:
      - {name: Answer, needs: [{role: Nurse, duration: {dist: exponential, mean: 4}}]}
      - {name: Notes, delay: {dist: uniform, min: 1, max: 5}, needs: [{role: Doctor, duration: {dist: gamma, mean: 3, cv: 0.5}}]}
arrivals:
  drawn: {mix: {visit: 2, call: 1}, rate: 4/h}
  recorded: {session: visit, recorded: true}
changes:
  keep: {where: {columns: {age: {min: 25, max: 95}}}, filter: keep}
  drop: {where: {case: [c2, c7]}, filter: drop}
  more: {where: {type: major}, weight: 2.5}
  fewer: {where: {has_step: Scan, columns: {ward: [East, West]}}, weight: 0.6}
  early: {where: {from: 2025-03-03 08:30, to: 2025-03-03 10:30, lacks_step: Scan}, step: "*", scale: 1.3}
  urgent: {where: {columns: {priority: 1}}, role: Nurse, scale: 0.5}
