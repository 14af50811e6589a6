name: Stored sample
words: {case: patient, currency: £}
start: 2025-03-03
horizon: 2d
replications: 2
shift_file: grid.csv
shift_codes: {E: 07:00-15:00, N: 23:00-07:00}
resources:
  Ann: {cost_per_hour: 10}
  Bob: {cost_per_hour: 100}
  Beds: {roles: [Bed], quantity: 1, cost_per_hour: 1}
sessions:
  visit: {examples: visits.csv}
  stay:
    attribute_file: patients.csv
    steps: [{name: Stay, needs: [{role: Bed, duration: {by: stay, unit: hours}}]}]
arrivals:
  booked: {session: visit, recorded: true}
  admitted: {session: stay, at: [2025-03-03 01:00]}
today:
  in bed: {step: Stay, in_service: today.csv}
readings:
  most_queueing: {resources.Bob.wrap_up: 50%}
  find_out: Ask Bob how long his notes take.
split_by: [source]
metrics: [occupancy by day]
targets: ["wait <= 30"]
sweep:
  resources.Beds.quantity: [1, 2]
optimize:
  resources.Beds.quantity: {min: 1, max: 2}
