case: Ref
type: Kind
date: Day
arrival: In
booked: Slot
seen_early: false
outcome: End state
gave_up: [walked]
steps:
  - {name: Triage, start: T1, end: T2, resource: By}
  - {name: Consult, duration: Face time, wait: Doc wait, wrap_up: Notes, group: Doctors, needed: true, left: Out}
units: {Doc wait: minutes, Face time: seconds, Notes: seconds}
staff: {Doctors: 1}
leave_out: {Kind: [test]}
read: {date_order: dmy}
