# What will the list for discharge beds be in March? The run starts from who is there today.
# After nhs-bnssg-analytics/ipacs-model. The date is ours.
#
#   sbe run scenario.yaml
#   sbe sweep scenario.yaml    how many beds would it take?
version: 1
name: Discharge beds from today
words: {case: patient}
start: 2024-12-01              # a Sunday
horizon: 181d
replications: 50

resources:
  Beds: {roles: [Bed], quantity: 102}

sessions:
  patient:
    steps:
      - name: Stay
        needs:
          - {role: Bed, duration: {dist: lognormal, mu: 3.526361, sigma: 0.67815, unit: days}}

arrivals:
  referrals:
    rate:
      per_day: {Sun: 1.53, Mon: 1.88, Tue: 2.58, Wed: 4.19, Thu: 3.12, Fri: 3.74, Sat: 4.47}

today:
  in a bed:
    step: Stay
    in_service: 97             # or a file, with a row for each patient and the date of admission
    # The source's rule. Leave it out, and what is left follows from the distribution of stays.
    left: {dist: uniform, min: 1d, max: stay}
  on the list:
    step: Stay
    waiting: 31                # or a file, with the date of each referral

metrics:
  - queue_length by day        # beside the months, which a run from today gives anyway
  - backlog by day             # how many of today's 31 still wait

sweep:
  resources.Beds.quantity: [102, 115, 130, 145]
