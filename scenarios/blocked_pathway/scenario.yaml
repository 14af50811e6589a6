# Stroke units that block each other: a patient keeps the bed until the next unit has one.
# After the example of nhs-bnssg-analytics/PathSimR.
#
#   sbe run scenario.yaml
#   sbe sweep scenario.yaml    do more sub-acute beds free the acute ones?
version: 1
name: Blocked stroke pathway
words: {case: patient, names: {resources.SA1.quantity: beds in SA1}}
horizon: 465d
warmup: 100d
replications: 30

resources:
  HASU: {roles: [HASU bed], quantity: 40}    # the hyper-acute stroke unit
  ASU: {roles: [ASU bed], quantity: 35}      # the acute stroke unit
  SA1: {roles: [SA1 bed], quantity: 20}      # two sub-acute units
  SA2: {roles: [SA2 bed], quantity: 20}

sessions:
  patient:
    steps:
      # until_next keeps the bed until the patient's next step starts. Those who exit from here died,
      # or had no stroke.
      - name: HASU
        needs: [{role: HASU bed, duration: {dist: exponential, mean: 3.3d}, hold_over: until_next}]
        next: {ASU: 0.42, Supported discharge: 0.075, Home: 0.15, Repatriation: 0.03, exit: rest}
      - name: ASU
        needs: [{role: ASU bed, duration: {dist: exponential, mean: 7.7d}, hold_over: until_next}]
        next: {SA1: 0.35, SA2: 0.225, Supported discharge: 0.27, Home: 0.09, Repatriation: 0.02, exit: rest}
      - name: SA1
        needs: [{role: SA1 bed, duration: {dist: exponential, mean: 24d}, hold_over: until_next}]
        next: {Complex discharge: 0.71, Simple discharge: rest}
      - name: SA2
        needs: [{role: SA2 bed, duration: {dist: exponential, mean: 24d}, hold_over: until_next}]
        next: {Complex discharge: 0.71, Simple discharge: rest}

      # A step with no needs starts when its delay ends, so the bed is blocked until then.
      - {name: Complex discharge, delay: {dist: exponential, mean: 2d}, next: exit}
      - {name: Simple discharge, delay: {dist: exponential, mean: 1.5d}, next: exit}
      - {name: Supported discharge, delay: {dist: exponential, mean: 1.5d}, next: exit}
      - {name: Home, delay: {dist: exponential, mean: 0.5d}, next: exit}
      - {name: Repatriation, delay: {dist: exponential, mean: 2d}, next: exit}

arrivals:
  admissions: {rate: 5.14/d}

metrics: [occupancy by month]

sweep:
  resources.SA1.quantity: [20, 22, 24, 26]
