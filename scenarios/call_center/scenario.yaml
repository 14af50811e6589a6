# A call center with two skills, callers who hang up, and a roster kept in a spreadsheet.
# The data are synthetic.
#
#   sbe run scenario.yaml
#   sbe optimize scenario.yaml    the cheapest roster that meets the targets
version: 1
name: Call center
words: {case: call, currency: $}
start: 2025-03-03 00:00
horizon: 5d
replications: 20
seed: 1

shift_file: shifts.csv        # a row for each shift; Seniors take both kinds of call
resources:                    # merged with the shift file by group name
  Juniors: {cost_per_hour: 24}
  Seniors: {cost_per_hour: 34}

sessions:
  sales:
    steps:
      - name: Sales call
        patience: {dist: exponential, mean: 3}     # the caller hangs up after this long
        balk_at: 10                                # or at once, on hearing that ten are ahead
        needs:
          - {role: Sales, duration: {dist: lognormal, mean: 4, cv: 0.8}, hold_over: keep}
      - name: Wrap-up         # the same agent, after the caller has gone
        needs:
          - {role: Sales, duration: 45s, hold_over: release, async: true}
  support:
    examples: support_calls.csv   # recorded calls, each drawn whole: some go on to a second-line call

inputs:
  calls:
    trace: calls.csv          # four weeks of half hours, on weekdays from 08:00 to 18:00
    time: time
    model: {kind: seasonal_bootstrap}              # a Monday morning comes from some Monday morning

arrivals:
  sales:
    session: sales
    counts: {input: calls, column: sales}          # exactly this many in each half hour
    scale: 1.0                                     # 1.2 would be a fifth more calls
  support:
    session: support
    counts: {input: calls, column: support}

targets:
  - wait_p90 <= 1m
  - abandoned <= 100

optimize:                     # a place in a list counts from 0
  resources.Juniors.shifts.0.quantity: {min: 1, max: 6}
  resources.Juniors.shifts.1.quantity: {min: 0, max: 4}
  resources.Seniors.shifts.0.quantity: {min: 2, max: 7}

sweep:
  arrivals.sales.scale: [1, 1.2, 1.4, 1.6]
