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
  pilot: {step: Examine, scale: 0.7, share: 0.5}
  last: {step: Examine, occurrence: -1, scale: 1.2}
  sooner: {step: [Scan, Notes], scale_delay: 0.5}
  unused: {enabled: false, step: Examine, scale: 3}
  no_review: {step: Examine, occurrence: 2, drop: true, share: 0.6}
  no_nurse: {step: Prepare, role: Nurse, drop: true, where: {type: major}}
  screen: {insert: {name: Screen, needs: [{role: Nurse, duration: {dist: exponential, mean: 3}}]}, after: Prepare}
  consent: {insert: {name: Consent, delay: 2, needs: [{role: Doctor, duration: 1}]}, before: Scan, share: 0.7}
  delegate: {step: Discharge, role: Doctor, give_to: Nurse, scale: 1.1}
  later: {step: Notes, async: true}
  keep_room: {step: Prepare, role: Room, hold_until: Examine}
  clean: {role: Scanner, hold_for: {dist: triangular, min: 2, mode: 4, max: 9}}
