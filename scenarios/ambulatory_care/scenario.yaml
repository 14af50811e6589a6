# A day in a cancer clinic, after Kalbasi, Krishnamurthy, Rolia and Singhal, "Simulation By Example for
# Complex Systems", section 5.2. If patients could see any oncologist, when would the clinic close?
#
#   sbe run scenario.yaml      one setting: every patient waits for their own oncologist
#   sbe sweep scenario.yaml    all eleven, compared; `makespan` is the minutes from opening to closing
version: 1
name: Ambulatory care
words:                        # for the report
  case: patient
  names: {affinity.Oncologist: share who wait for their own oncologist}
  values:
    affinity.Oncologist: {0: any free oncologist, 1: each patient's own oncologist}
start: 2025-03-03 08:00       # the doors open; those who would come earlier come now
replications: 30
seed: 1

# Named values, used below as ${spread}. Try --set parameters.spread=1.
# The paper's text gives each duration a standard deviation equal to its mean; its results fit a third of that.
parameters: {spread: 0.333}

resources:
  Oncologist:
    copies: 10                # ten groups of one, Oncologist_1 to Oncologist_10: each has patients of their own
    roles: [Oncologist]
    at_shift_end: extend      # nobody goes home before the last patient has
    shifts:
      - {start: "08:00", end: "16:30", quantity: 1}
  # Everything else is ample, and always there.
  Reception: {roles: [Receptionist], quantity: 20}
  Seats: {roles: [WaitingRoom], quantity: 20}
  Nurses: {roles: [Nurse], quantity: 40}
  Rooms: {roles: [ExaminationRoom], quantity: 80}
  Clerks: {roles: [Clerk], quantity: 20}

sessions:
  patient:
    steps:                    # each follows the one before it; a bare number is minutes
      - name: Check-in
        needs:
          - {role: Receptionist, duration: {dist: normal, mean: 5, cv: "${spread}"}}
      - name: Waiting
        needs:
          - {role: WaitingRoom, duration: 0}
      - name: Preparation     # starts when a nurse and a room are both free
        needs:
          - {role: Nurse, duration: {dist: normal, mean: 6, cv: "${spread}"}}
          - {role: ExaminationRoom, duration: 0, hold_over: keep}   # the room stays with the patient
      - name: Examination
        needs:
          - role: Oncologist
            hold_over: keep   # the same oncologist writes the report
            duration:
              dist: mixture   # half are short and half are long
              components:
                - {dist: normal, mean: 8, cv: "${spread}"}
                - {dist: normal, mean: 24, cv: "${spread}"}
      - name: Room_Cleanup    # async: the patient does not wait for this
        needs:
          - {role: Nurse, duration: {dist: normal, mean: 4, cv: "${spread}"}, async: true}
          - {role: ExaminationRoom, duration: 4, async: true, hold_over: release}
      - name: Report_Preparation
        needs:
          - {role: Oncologist, duration: {dist: normal, mean: 8, cv: "${spread}"}, hold_over: release}
      - name: Discharge_Preparation
        needs:
          - {role: Clerk, duration: {dist: normal, mean: 8, cv: "${spread}"}}
      - name: Discharge
        needs:
          - {role: Nurse, duration: {dist: normal, mean: 5, cv: "${spread}"}}

arrivals:
  booked:
    session: patient
    appointments:             # one day, since there is no horizon
      first: "08:00"
      every: 24
      slots: 21
      per_slot: 10
      offset: {dist: normal, mean: -13, sd: 15}   # most come a little early
    assign: {Oncologist: round_robin}             # one patient a slot for each oncologist

# The share of patients who wait for their own oncologist. The others see the first who is free.
affinity: {Oncologist: 1.0}

sweep:
  affinity.Oncologist: {from: 0, to: 1, step: 0.1}
