# Waiting lists that feed each other, of the kind in nhs-bnssg-analytics/simulation-dts-renege. The figures are
# ours. Those who give up on one list may join another, and some who are treated need more.
name: Waiting lists that feed each other
horizon: 4y
warmup: 1y
cooldown: 1y
resources:
  Therapy: {roles: [Therapy], quantity: 20}
  Community: {roles: [Community], quantity: 15}
  Crisis: {roles: [Crisis], quantity: 3}
sessions:
  patient:
    steps:
      - {name: Referral, next: {Therapy: 0.7, Community: 0.3}}
      - name: Therapy
        needs: [{role: Therapy, duration: {dist: gamma, shape: 4, mean: 40d}}]
        patience: {dist: exponential, mean: 60d}
        on_abandon: {Community: 0.2, Crisis: 0.1, exit: rest}
        next: {Community: 0.1, exit: rest}
      - name: Community
        needs: [{role: Community, duration: {dist: gamma, shape: 2, mean: 50d}}]
        patience: {dist: exponential, mean: 45d}
        on_abandon: {Therapy: 0.1, Crisis: 0.3, exit: rest}
        next: {Therapy: 0.15, exit: rest}
      - name: Crisis
        needs: [{role: Crisis, duration: {dist: exponential, mean: 21d}}]
        patience: {dist: exponential, mean: 7d}
        next: {Community: 0.5, exit: rest}
arrivals:
  referrals: {rate: 1/d}
