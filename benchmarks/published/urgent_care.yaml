# After pythonhealthdatascience/intro-open-sim.
name: Urgent care calls
horizon: 1000
resources:
  Operators: {roles: [Operator], quantity: 13}
  Nurses: {roles: [Nurse], quantity: 10}
sessions:
  call:
    steps:
      - name: Triage
        needs: [{role: Operator, duration: {dist: triangular, min: 5, mode: 7, max: 10}}]
        next: {Nurse: 40%, exit: rest}
      - name: Nurse
        needs: [{role: Nurse, duration: {dist: uniform, min: 10, max: 20}}]
arrivals:
  calls: {rate: 100/h}
