version: 1
name: Stored sample
start: 2025-03-03 08:00
horizon: 4h
replications: 2
seed: 1
policy: priority
parameters: {call: 3}
shift_file: shifts.csv
resources:
  Rooms: {roles: [Room], quantity: 1, cost_per_hour: 10}
sessions:
  visit: {examples: visits.csv}
  call: {priority: 3, steps: [{name: Answer, needs: [{role: Nurse, duration: "${call}"}]}]}
inputs:
  calls: {trace: calls.csv, time: time, model: {kind: replay}}
arrivals:
  booked: {session: visit, recorded: true}
  phone: {session: call, counts: {input: calls, column: calls}}
changes:
  quicker: {step: Blood test, scale: 0.5}
targets: ["wait <= 10"]
sweep:
  resources.Doctors.extra: [0, 1]
optimize:
  resources.Doctors.extra: {min: 0, max: 1}
