# The trauma center of "Simulation by Example for Complex Systems", section 5.1.
#
# Patients go through one to four rounds of assessment and X-ray or CT, with durations that depend on the
# round and on the number of rounds. No flow chart is drawn: each patient is an example, drawn whole.
#
# All figures are made up, since the paper gives no distributions. The 1,000 synthetic patients in
# patients.csv were generated from the lognormal distributions in distributions.csv.
#
#   sbe run scenario.yaml      the paper's experiment
#   sbe sweep scenario.yaml    the what-ifs at the end of this file
version: 1
name: Trauma center
words:
  case: patient
  values:
    changes.sicker_patients.enabled: {false: the usual patients, true: sicker patients}
    changes.faster_ct.enabled: {false: the usual CT, true: faster CT}
max_sessions: 1000
replications: 10
seed: 1

resources:
  CCA staff: {roles: [CCA], quantity: 7}      # critical care assessment
  Nurses: {roles: [Nurse], quantity: 3}
  X-ray staff: {roles: [X-ray], quantity: 4}
  CT staff: {roles: [CT], quantity: 5}

sessions:
  patient: {examples: patients.csv}

arrivals:
  door: {rate: 12/h}

# What-ifs on the examples themselves. To see what one does:
#   sbe examples scenario.yaml --set changes.faster_ct.enabled=true --out changed.csv
changes:
  faster_ct: {enabled: false, step: CT, scale: 0.8}
  sicker_patients: {enabled: false, where: {columns: {rounds: {min: 3}}}, weight: 1.5}
  nurses_discharge: {enabled: false, step: Final assessment, give_to: Nurse}

sweep:
  changes.sicker_patients.enabled: [false, true]
  changes.faster_ct.enabled: [false, true]
