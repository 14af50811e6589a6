# One day of a walk-in clinic with a morning rush. Its target is on the mean wait over both steps.
name: Walk-in clinic
words: {case: patient}
start: 2024-01-01 00:00
horizon: 18h
resources:
  Desk: {roles: [Clerk], quantity: 2}
  Doctors:
    roles: [Doctor]
    cost_per_hour: 120
    wrap_up: 25%
    shifts: [{start: "08:00", end: "20:00", quantity: 6}]
sessions:
  patient:
    steps:
      - {name: Register, needs: [{role: Clerk, duration: {dist: gamma, mean: 3, cv: 0.5}}]}
      - {name: Consult, needs: [{role: Doctor, duration: {dist: lognormal, mean: 16, cv: 0.5}}]}
arrivals:
  door:
    rate:
      per_hour: [0, 0, 0, 0, 0, 0, 0, 0, 22, 18, 13, 10, 8, 9, 9, 10, 13, 11, 0, 0, 0, 0, 0, 0]
targets: ["wait <= 15m"]
roster:
  Doctors: {lengths: [4h, 8h], open: "08:00-20:00", min: 1}
