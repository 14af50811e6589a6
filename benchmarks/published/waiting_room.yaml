# After hsma-programme/hsma6_des_book: whoever finds three waiting leaves, whatever their priority.
name: A full waiting room
horizon: 4320
warmup: 1440
cooldown: 4h
policy: priority
resources:
  Nurse: {roles: [Nurse], quantity: 1}
sessions:
  patient:
    attributes: {acuity: [1, 2, 3, 4, 5]}
    priority: {by: acuity}
    steps:
      - {name: Nurse, queue_limit: 3, needs: [{role: Nurse, duration: {dist: lognormal, mean: 6, sd: 1}}]}
arrivals:
  door: {rate: 12/h}
split_by: [acuity]
