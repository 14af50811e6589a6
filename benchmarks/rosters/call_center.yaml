# A call center whose callers hang up. It is open for twelve hours a day, from Monday to Saturday.
name: Call center with hang-ups
words: {case: call}
start: 2024-01-01 00:00
horizon: 6d
opens_empty: true
closes_doors: true
resources:
  Agents:
    roles: [Agent]
    cost_per_hour: 25
    shifts: [{start: "08:00", end: "20:00", quantity: 12}]
sessions:
  call:
    steps:
      - name: Talk
        patience: {dist: exponential, mean: 3}
        needs: [{role: Agent, duration: {dist: lognormal, mean: 5, cv: 0.9}}]
arrivals:
  calls:
    rate:
      per_hour: [0, 0, 0, 0, 0, 0, 0, 0, 60, 120, 150, 140, 100, 110, 125, 115, 90, 70, 45, 30, 0, 0, 0, 0]
targets: ["wait_within_20s >= 80% each hour_of_week", "abandoned_share <= 5%"]
roster:
  Agents: {lengths: [4h, 6h, 8h], open: "Mon-Sat 08:00-20:00"}
