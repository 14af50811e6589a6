# Wrap-ups and breaks, in one of the readings, and the changes that set wrap-up and patience.
start: 2025-03-03 08:00
horizon: 8h
replications: 2
seed: 23
reading: most_queueing
readings:
  least_queueing: {resources.Doctors.wrap_up: 0}
  most_queueing: {resources.Doctors.wrap_up: {share: 50%, cv: 0.5}}
  find_out: Ask the doctors how long their notes take.
resources:
  Doctors:
    roles: [Doctor]
    quantity: 3
    wrap_up: {share: 20%, cv: 0.5}
    wrap_up_by_step: {Review: 30s}
    breaks:
      lunch: {at: "12:00", days: Mon-Fri, duration: 30m, stagger: 30m, sittings: 2}
      other: {share: 10%, duration: {dist: exponential, mean: 10}}
  Nurses:
    roles: [Nurse]
    quantity: 2
    wrap_up: 25%
    breaks: [{name: rounds, every: 2h, duration: 10}]
  Rooms: {roles: [Room], quantity: 3}
sessions:
  visit:
    steps:
      - {name: Prepare, needs: [{role: Nurse, duration: {dist: exponential, mean: 6}}]}
      - name: Consult
        patience: 40
        needs:
          - {role: Doctor, duration: {dist: lognormal, mean: 12, cv: 0.4}}
          - {role: Room, duration: 12, wrap_up: {dist: uniform, min: 2, max: 6}}
      - {name: Review, delay: 10, needs: [{role: Doctor, duration: 3}]}
  recorded: {examples: ../data/visits.csv}
arrivals:
  door: {mix: {visit: 3, recorded: 1}, rate: 8/h}
changes:
  notes: {step: Prepare, wrap_up: 2}
  hurried: {step: Prepare, patience: {dist: exponential, mean: 20}}
  impatient: {step: Consult, scale_patience: 0.5}
