# A crisis team whose visits last three hours, so that the work peaks well after the calls do.
name: Crisis team with long visits
words: {case: visit}
start: 2024-01-01 00:00
horizon: 9d
warmup: 2d
resources:
  Clinicians: {roles: [Clinician], quantity: 11, cost_per_hour: 50}
sessions:
  visit: {steps: [{name: Visit, needs: [{role: Clinician, duration: {dist: lognormal, mean: 3h, cv: 0.5}}]}]}
arrivals:
  calls:
    rate:
      per_hour: [1, 0.8, 0.6, 0.5, 0.5, 0.5, 0.7, 1.2, 2.5, 3.8, 4, 3.5, 2.8, 2.5, 2.5, 2.8, 3.2, 3.4, 3, 2.4, 2, 1.7, 1.4, 1.2]
targets: ["wait_within_1h >= 90% each hour"]
roster:
  Clinicians: {lengths: [8h, 10h], starts: ["00:00", "06:00", "08:00", "10:00", "12:00", "14:00", "16:00", "22:00"], same_on: daily}
