# An emergency department in which a patient keeps a bed while waiting for doctors and nurses.
name: Emergency department with beds
words: {case: patient}
start: 2024-01-01 00:00
horizon: 8d
warmup: 1d
cooldown: 8h
policy: priority
resources:
  Beds: {roles: [Bed], quantity: 18}
  Doctors: {roles: [Doctor], quantity: 4, cost_per_hour: 140}
  Nurses: {roles: [Nurse], quantity: 5, cost_per_hour: 55}
sessions:
  major:
    priority: 1
    steps:
      - &triage {name: Triage, needs: [{role: Nurse, duration: {dist: gamma, mean: 8, cv: 0.4}}]}
      - {name: Settle, needs: [{role: Bed, duration: 0, hold_over: keep}]}
      - {name: Assess, needs: [{role: Doctor, duration: {dist: lognormal, mean: 25, cv: 0.5}}]}
      - {name: Treat, needs: [{role: Nurse, duration: {dist: gamma, mean: 35, cv: 0.6}}]}
      - name: Review
        delay: {dist: triangular, min: 30, mode: 60, max: 2h}
        needs: [{role: Doctor, duration: 10}, {role: Bed, duration: 10, hold_over: release}]
  minor:
    priority: 2
    steps:
      - *triage
      - {name: See and treat, needs: [{role: Doctor, duration: {dist: lognormal, mean: 15, cv: 0.5}}]}
arrivals:
  door:
    mix: {major: 0.5, minor: 0.5}
    rate:
      per_hour: [4, 3.5, 3, 2.5, 2, 2, 2.5, 4, 6, 8, 9.5, 10, 10, 9.5, 9.5, 9.5, 10, 10, 9.5, 9, 8, 7, 6, 5]
targets: ["wait_within_60m >= 85% each hour"]
roster:
  Doctors: &shifts {lengths: [8h, 12h], starts: ["07:00", "11:00", "15:00", "19:00", "23:00"], same_on: daily}
  Nurses: *shifts
