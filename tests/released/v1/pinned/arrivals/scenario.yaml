# A session type for each kind of arrival. They share the servers, so each one's `wait` shows when it came.
start: 2025-03-03 06:00
horizon: 6h
warmup: 1m
replications: 2
seed: 12
resources:
  Servers: {roles: [Server], quantity: 2}
  Doctors: {roles: [Doctor], quantity: 1}
  Others: {roles: [Nurse, Room, Scanner], quantity: 3}
inputs:
  demand: {trace: ../data/demand.csv, time: time}
  demands: {trace: ../data/demands.csv}
  events: {trace: ../data/events.csv, time: time, events: true, period: 1h}
sessions:
  visit: {examples: ../data/visits.csv}
  at: &plain {steps: [{name: Serve, needs: [{role: Server, duration: {dist: uniform, min: 2, max: 8}}]}]}
  at_scaled: *plain
  rate: *plain
  rate_scaled: *plain
  profile: *plain
  rate_input: *plain
  counts: *plain
  counts_scaled: *plain
  events: *plain
  gaps: *plain
  gaps_drawn: *plain
  gaps_input: *plain
  appointments: *plain
  late: *plain
arrivals:
  at: {session: at, at: [5, 90s, "08:20", 2025-03-03 09:10]}
  at_scaled: {session: at_scaled, at: [10, 20, 30, 40], scale: 1.5}
  rate: {session: rate, rate: 2/h}
  rate_scaled: {session: rate_scaled, rate: 30/d, scale: 1.5}
  profile: {session: profile, rate: {per_hour: [0, 4, 1], period: 40m}}
  rate_input: {session: rate_input, rate: {input: demand, column: calls}}
  counts: {session: counts, counts: {input: demand, column: calls}}
  counts_scaled: {session: counts_scaled, counts: {input: demand, column: calls}, scale: 0.7}
  events: {session: events, counts: {input: events}}
  gaps: {session: gaps, gaps: 50}
  gaps_drawn: {session: gaps_drawn, gaps: {dist: exponential, mean: 45}, scale: 1.2}
  gaps_input: {session: gaps_input, gaps: {input: demands, column: gap}, scale: 0.4}
  appointments: {session: appointments, appointments: {first: "08:00", every: 20, slots: 5}}
  late: {session: late, appointments: {first: "07:00", every: 30, slots: 6, per_slot: 2, offset: {dist: normal, mean: -3, sd: 6}, no_show: 0.2, days: Mon-Fri}}
  mixed: {mix: {at: 1, rate: 3}, rate: 2/h}
  recorded: {session: visit, recorded: true, scale: 1.3}
