# Attributes that are drawn, or come from a file, and every kind of lookup.
start: 2025-03-03 08:00
horizon: 8h
replications: 2
seed: 26
policy: priority
words:
  case: person
  cases: people
  currency: £
  names: {resources.Doctors.quantity: doctors}
  values: {policy: {fcfs: one queue for all, priority: the sickest first}}
resources:
  Doctors: {roles: [Doctor], quantity: 2}
  Nurses: {roles: [Nurse], quantity: 1}
sessions:
  drawn:
    attributes:
      source: [GP, self]
      acuity: {by: source, GP: {1: 40%, 2: rest}, else: {1: 0.1, 2: 0.9}}
    priority: {by: acuity}
    steps:
      - name: See
        patience: {by: acuity, 1: null, else: 30m}
        needs: [{role: Doctor, duration: {dist: exponential, mean: {by: acuity, 1: 20, 2: 10}}}]
        next: {by: source, GP: Letter, self: exit}
      - {name: Letter, needs: [{role: Nurse, duration: 3}]}
  listed:
    attribute_file: ../data/patients.csv
    steps:
      - name: Treat
        needs: [{role: {by: age, 0-64: Nurse, 65+: Doctor}, duration: {by: stay, unit: hours}}]
  recorded: {examples: ../data/visits.csv, priority: {by: weight, 0-79: 2, 80+: 1}}
arrivals:
  door: {mix: {drawn: 3, listed: 2, recorded: 1}, rate: 6/h}
  referred: {session: drawn, rate: 1/h, attributes: {source: GP}}
split_by: [acuity]
