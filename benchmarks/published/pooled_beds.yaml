# A simpler form of the pooled stroke beds of Monks and others (2016): an own bed, else a shared one, else lost.
name: Pooled stroke beds
horizon: 8y
warmup: 3y
resources:
  Acute: {roles: [Acute], quantity: 11}
  Rehab: {roles: [Rehab], quantity: 11}
  Shared: {roles: [Shared], quantity: 4}
sessions:
  acute:
    steps:
      - name: Acute stay
        queue_limit: 0
        needs: [{role: [Acute, Shared], duration: {dist: lognormal, mean: 5.34d, sd: 6.675d}}]
  rehab:
    steps:
      - name: Rehab stay
        queue_limit: 0
        needs: [{role: [Rehab, Shared], duration: {dist: lognormal, mean: 27.2d, sd: 25.84d}}]
arrivals:
  acute: {session: acute, rate: 1.531/d}
  rehab: {session: rehab, rate: 0.355/d}
metrics: [balked_share by month]
