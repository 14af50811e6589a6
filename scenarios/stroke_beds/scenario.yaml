# How many acute and rehabilitation beds does a stroke service need?
# After Monks and others (2016), with the figures of pythonhealthdatascience/pydesrap_stroke.
#
# The beds are unlimited, so the run shows how many would be in use. With n beds, the chance that a patient
# is delayed is the share of time at n over the share of time at n or fewer: see levels.csv.
version: 1
name: Stroke beds
words: {case: patient}
horizon: 8y
warmup: 3y
replications: 30

resources:
  Acute: {roles: [Acute bed], quantity: unlimited}
  Rehab: {roles: [Rehab bed], quantity: unlimited}

sessions:
  patient:
    attributes:                    # the streams below fix the first two
      condition: [stroke, TIA, neuro, other]
      enters: [acute, rehab]
      goes_to:                     # after the acute unit; ESD is early supported discharge
        by: condition
        stroke: {rehab: 0.24, ESD: 0.13, other: rest}
        TIA: {rehab: 0.01, ESD: 0.01, other: rest}
        neuro: {rehab: 0.11, ESD: 0.05, other: rest}
        other: {rehab: 0.05, ESD: 0.10, other: rest}
    steps:
      - {name: Admission, next: {by: enters, acute: Acute stay, rehab: Rehab stay}}
      - name: Acute stay
        next: {by: goes_to, rehab: Rehab stay, else: exit}
        needs:
          - role: Acute bed
            duration:
              by: condition
              stroke:
                by: goes_to
                rehab: {dist: lognormal, mean: 7.4d, sd: 8.61d}
                ESD: {dist: lognormal, mean: 4.6d, sd: 4.8d}
                other: {dist: lognormal, mean: 7d, sd: 8.7d}
              TIA: {dist: lognormal, mean: 1.8d, sd: 2.3d}
              neuro: {dist: lognormal, mean: 4d, sd: 5d}
              other: {dist: lognormal, mean: 3.8d, sd: 5.2d}
      - name: Rehab stay
        needs:
          - role: Rehab bed
            duration:
              by: condition
              stroke:
                dist: mixture
                weights: [0.4, 0.6]
                components: [{dist: lognormal, mean: 30.3d, sd: 23.1d}, {dist: lognormal, mean: 28.4d, sd: 27.2d}]
              TIA: {dist: lognormal, mean: 18.7d, sd: 23.5d}
              neuro: {dist: lognormal, mean: 27.6d, sd: 28.4d}
              other: {dist: lognormal, mean: 16.1d, sd: 14.1d}

arrivals:                          # 1/1.2d is one in 1.2 days, on average
  stroke: {rate: 1/1.2d, attributes: {condition: stroke, enters: acute}}
  TIA: {rate: 1/9.3d, attributes: {condition: TIA, enters: acute}}
  neuro: {rate: 1/3.6d, attributes: {condition: neuro, enters: acute}}
  other: {rate: 1/3.2d, attributes: {condition: other, enters: acute}}
  stroke to rehab: {rate: 1/21.8d, attributes: {condition: stroke, enters: rehab}}
  neuro to rehab: {rate: 1/31.7d, attributes: {condition: neuro, enters: rehab}}
  other to rehab: {rate: 1/28.6d, attributes: {condition: other, enters: rehab}}

metrics: [occupancy by month, occupancy_p95 by month]
