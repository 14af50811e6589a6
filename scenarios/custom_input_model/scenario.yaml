# A walk-in clinic whose arrivals come from an input model of your own: surge.py, beside this file.
# How bad must a busy day be before two nurses are too few? The data and the durations are synthetic.
#
#   sbe run scenario.yaml --plugin surge.py
#   sbe sweep scenario.yaml --plugin surge.py
#   sbe inputs compare arrivals.csv --plugin surge.py     your model beside the built-in ones
#
# A scenario is data and never loads code, so the plug-in is named on the command line.
version: 1
name: Walk-in clinic with surges
words: {case: patient, currency: $, names: {inputs.demand.model.factor: surge factor}}
start: 2025-03-03 00:00
horizon: 14d
replications: 30
seed: 1

resources:
  Nurses: {roles: [Nurse], quantity: 2, cost_per_hour: 55}

sessions:
  visit:
    steps:
      - name: See and treat
        needs: [{role: Nurse, duration: {dist: lognormal, mean: 15, cv: 0.5}}]

inputs:
  demand:
    trace: arrivals.csv
    model: {kind: surge, factor: 1.5, chance: 0.2}    # the class's `kind`, then its fields

arrivals:
  walk_in: {session: visit, counts: {input: demand, column: arrivals}}

targets:
  - wait_p90 <= 40

sweep:
  resources.Nurses.quantity: [2, 3]
  inputs.demand.model.factor: [1, 1.5, 2, 2.5]
