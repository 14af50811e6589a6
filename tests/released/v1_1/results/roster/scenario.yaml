# The scenario 'scenario.yaml', with the shifts that sbe roster found.
words: {case: patient}
horizon: 1w
replications: 4
resources:
  Doctors:
    roles: [Doctor]
    cost_per_hour: 120
    shifts:
    - {name: Short, days: Mon-Tue, start: '08:00', end: '10:00', quantity: 2}
    - {name: Day, days: Mon-Tue, start: '08:00', end: '12:00', quantity: 1}
    breaks:
      rostered tea: {at: '10:30', duration: 10m}
sessions:
  patient:
    steps:
    - name: Consult
      needs:
      - role: Doctor
        duration: {dist: uniform, min: 8, max: 12}
arrivals:
  booked:
    appointments: {first: '08:00', every: 8m, slots: 12, days: Mon-Tue}
targets: [wait <= 3m]
roster:
  Doctors:
    lengths: [4h]
    starts: ['08:00']
    shifts:
      Short: {start: '08:00', end: '10:00', days: Mon-Tue, cost: 300}
    open: ['Mon-Tue 08:00-12:00']
    min: 1
    max: {'Mon-Tue 08:00-12:00': 3}
    premiums: {'Tue 08:00-10:00': 25%}
    breaks:
      tea: {at: '10:30', duration: 10m}
    keep: {Day: 1}
    same_on: [Mon-Tue]
    budget: today
    leave: 10%
    full_time: 37.5
name: scenario
