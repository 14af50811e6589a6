# A walk-in treatment center: Nelson's model, with the figures of the treat-sim package.
# It shows a mix of session types and arrivals that follow the time of day.
#
#   sbe check scenario.yaml    the load on each role
#   sbe run scenario.yaml --set resources.Registration.extra=1
version: 1
name: Treatment center
words:
  case: patient
  names: {resources.Registration.quantity: clerks, resources.Treatment.quantity: treatment cubicles}
start: 2025-03-03 06:00       # it opens empty; results are in minutes from here
horizon: 19h                  # arrivals stop here, and everyone inside is still followed to the end
replications: 30
seed: 1

resources:                    # a group with a quantity and no shifts is always on duty
  Triage: {roles: [Triage], quantity: 1}
  Registration: {roles: [Clerk], quantity: 1}
  Examination: {roles: [Examiner], quantity: 3}
  Treatment: {roles: [Cubicle], quantity: 1}
  Stabilization: {roles: [TraumaRoom], quantity: 2}
  TraumaTreatment: {roles: [TraumaCubicle], quantity: 1}

# There is no flow chart with branches: each path through the center is a session type.
# &name marks a step, and *name uses it again.
sessions:
  examined:
    steps:
      - &triage
        name: triage
        needs: [{role: Triage, duration: {dist: exponential, mean: 3}}]
      - &registration
        name: registration
        needs: [{role: Clerk, duration: {dist: lognormal, mean: 5, sd: 1.41421}}]
      - &examination
        name: examination
        needs: [{role: Examiner, duration: {dist: normal, mean: 16, sd: 1.73205, min: 0.5}}]
  treated:
    steps:
      - *triage
      - *registration
      - *examination
      - name: treatment
        needs: [{role: Cubicle, duration: {dist: lognormal, mean: 13.3, sd: 1.41421}}]
  trauma:
    steps:
      - *triage
      - name: stabilization
        needs: [{role: TraumaRoom, duration: {dist: exponential, mean: 90}}]
      - name: trauma treatment
        needs: [{role: TraumaCubicle, duration: {dist: lognormal, mean: 30, sd: 2}}]

arrivals:
  walk_in:
    mix: {trauma: 0.12, treated: 0.528, examined: 0.352}   # 12% trauma; 60% of the rest are treated
    rate:                     # Poisson arrivals an hour, from `start`; after 18 hours it begins again
      per_hour: [2.36667, 2.8, 8.83333, 10.43333, 14.8, 26.26667, 31.4, 18.06667, 16.46667,
                 12.03333, 11.6, 28.86667, 18.03333, 11.5, 5.3, 4.06667, 2.2, 2.1]

sweep:
  resources.Registration.quantity: [1, 2]
  resources.Treatment.quantity: [1, 2]
