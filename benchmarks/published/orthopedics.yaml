# After Harper, Monks and others, AliHarp/HEP. A patient who gets no bed in time is a lost theater slot.
name: Elective orthopedics
horizon: 105d
warmup: 35d
policy: priority
resources:
  Beds: {roles: [Bed], quantity: 40}
sessions:
  primary:
    priority: 1
    attributes:
      operation: {hip: 51%, knee: 38%, part of knee: 11%}
      delayed: {yes: 7.6%, no: rest}
    steps:
      - name: Stay
        patience: &same_day {dist: uniform, min: 0.5d, max: 1d}
        needs:
          - role: Bed
            duration:
              by: delayed
              yes: &long {dist: lognormal, mean: 16.52d, sd: 15.15d}
              no:
                by: operation
                hip: {dist: lognormal, mean: 4.433d, sd: 2.95d}
                knee: {dist: lognormal, mean: 4.651d, sd: 2.828d}
                part of knee: {dist: lognormal, mean: 2.915d, sd: 2.136d}
  revision:
    priority: 2
    attributes:
      operation: {hip: 55%, knee: 45%}
      delayed: {yes: 7.6%, no: rest}
    steps:
      - name: Stay
        patience: *same_day
        needs:
          - role: Bed
            duration:
              by: delayed
              yes: *long
              no:
                by: operation
                hip: {dist: lognormal, mean: 6.909d, sd: 6.966d}
                knee: {dist: lognormal, mean: 7.194d, sd: 7.599d}
arrivals:
  single slots:
    session: primary
    appointments: {first: "00:00", every: 0, slots: 4, days: Mon-Fri}
  double slots:                  # each takes two primary operations, or one revision
    mix: {primary: 0.5, revision: 0.5}
    batch: {by: session, primary: 2, revision: 1}
    appointments: {first: "00:00", every: 0, slots: 8, days: Mon-Fri}
