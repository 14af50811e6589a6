# After Griffiths and others (2010), with the figures of pythonhealthdatascience/llm_simpy.
name: Critical care
horizon: 390d
warmup: 30d
resources:
  Beds: {roles: [Bed], quantity: 24, wrap_up: 5h}
sessions:
  unplanned:
    attributes:
      source: [A&E, wards, surgery, other hospitals, X-ray]
    steps:
      - name: Unplanned stay
        needs:
          - role: Bed
            duration:
              by: source
              A&E: {dist: lognormal, mean: 128.79h, sd: 267.51h}
              wards: {dist: lognormal, mean: 177.89h, sd: 276.54h}
              surgery: {dist: lognormal, mean: 140.15h, sd: 218.02h}
              other hospitals: {dist: lognormal, mean: 212.86h, sd: 457.67h}
              X-ray: {dist: lognormal, mean: 87.53h, sd: 108.67h}
  elective:
    steps:
      - name: Elective stay
        queue_limit: 0           # cancelled if no bed is free
        needs: [{role: Bed, duration: {dist: exponential, mean: 57.34h}}]
arrivals:
  A&E: {session: unplanned, rate: 1/22.72h, attributes: {source: A&E}}
  wards: {session: unplanned, rate: 1/26h, attributes: {source: wards}}
  surgery: {session: unplanned, rate: 1/37h, attributes: {source: surgery}}
  other hospitals: {session: unplanned, rate: 1/47.2h, attributes: {source: other hospitals}}
  X-ray: {session: unplanned, rate: 1/575h, attributes: {source: X-ray}}
  elective: {session: elective, gaps: {dist: normal, mean: 17.91h, sd: 3.16h}}
