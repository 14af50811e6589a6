# How log.csv was read. Correct what is wrong, and pass this file back with --mapping, also for a later
# export of the same kind. Most values name a column, and "" says that there is none.
case: Visit number
arrival: Arrival
outcome: Outcome
gave_up: Left without being seen  # the outcomes that mean giving up
steps:
  - name: Triage
    start: Triage start
    end: Triage end
    resource: Nurse
  - name: Consultation
    start: Consultation start
    end: Consultation end
    resource: Doctor
    needed: true                  # a visit that came but did not get this far gave up
  - name: Until departure
    end: Departure
read: {date_order: dmy}
