# The policies of Wood and others (2021) for intensive care, with a demand of our own. As written, anyone takes
# any free bed. Set parameters.reserve=3 to keep three for the young, or resources.Beds.preempt=evict.
name: Intensive care triage
horizon: 200d
policy: priority
parameters: {reserve: 0}
resources:
  Beds: {roles: [Bed], quantity: 20}
sessions:
  patient:
    attributes:
      band: {1: 0.0803, 2: 0.1360, 3: 0.2763, 4: 0.2936, 5: 0.1832, 6: 0.0306}
      age: {by: band, 1-3: young, 4-6: old}
      dies:
        by: band
        1: {yes: 0.152, no: rest}
        2: {yes: 0.223, no: rest}
        3: {yes: 0.345, no: rest}
        4: {yes: 0.482, no: rest}
        5: {yes: 0.605, no: rest}
        6: {yes: 0.601, no: rest}
    priority: {by: age, young: 1, old: 2}
    steps:
      - name: Intensive care
        queue_limit: 0
        needs:
          - role: Bed
            keep_free: {by: age, young: 0, old: "${reserve}"}
            duration:
              by: dies
              no: {dist: gamma, shape: 0.8904, scale: 20.973d}
              yes: {dist: gamma, shape: 1.5488, scale: 7.5137d}
arrivals:
  referrals: {rate: 3/d}
split_by: [age]
