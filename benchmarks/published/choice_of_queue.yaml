# After hsma-programme/hsma6_des_book: patients join the shorter queue, and may give up.
name: A choice of queue
horizon: 1920
warmup: 1440
cooldown: 2h
policy: priority
resources:
  Doctor: {roles: [Doctor], quantity: 1}
  Nurse:
    roles: [Nurse]
    quantity: 1
    # The source counts 120 minutes from each return. From one break falling due to the next, that is 15 more
    # for the break, and on average 3 for the patient in hand.
    breaks: {rest: {every: 138, duration: 15}}
sessions:
  patient:
    attributes: {acuity: [1, 2, 3, 4, 5]}
    priority: {by: acuity}
    steps:
      - {name: Door, next: {choose: shortest_queue, among: [Doctor, Nurse]}}    # ties go to the doctor
      - name: Nurse
        queue_limit: 10
        on_balk: Doctor
        patience: {dist: uniform, min: 5, max: 50}
        needs: [{role: Nurse, duration: {dist: lognormal, mean: 6, sd: 1}}]
        next: exit
      - name: Doctor
        patience: {dist: uniform, min: 20, max: 100}
        needs: [{role: Doctor, duration: {dist: lognormal, mean: 5, sd: 3}}]
arrivals:
  door: {rate: 30/h}
metrics: [step_abandoned]
