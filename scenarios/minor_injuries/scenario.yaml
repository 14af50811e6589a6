# A minor injuries unit with two years of hourly arrivals. Which shifts does it need? The data are synthetic.
#
#   sbe run scenario.yaml                          today's roster, in the first week of July
#   sbe roster scenario.yaml                       the cheapest shifts that meet the target
#   sbe roster scenario.yaml --budget today        the best service that today's hours can give
version: 1
name: Minor injuries unit
words: {case: patient, currency: "£"}
start: 2026-07-06             # a Monday; the forecast is made for this week
horizon: 7d
opens_empty: true             # nobody is left from one day to the next
closes_doors: true
replications: 100

resources:
  Nurses:
    roles: [Nurse]
    cost_per_hour: 40
    at_shift_end: extend      # the last on duty stay until everyone has been seen
    shifts: [{name: Long day, start: "08:00", end: "20:00", quantity: 4}]

sessions:
  patient:
    steps:
      - {name: See and treat, needs: [{role: Nurse, duration: {dist: lognormal, mean: 22, cv: 0.6}}]}

inputs:
  demand:
    trace: arrivals.csv       # the number of patients who came in each opening hour
    time: time
    model: {kind: forecast}   # with the trend and the season of the dates above

arrivals:
  door: {counts: {input: demand, column: arrivals}}

targets: ["wait_within_30m >= 85% each hour"]

roster:
  Nurses:
    lengths: [6h, 8h, 12h]
    open: "08:00-20:00"
    min: 2
    same_on: [Mon-Fri, Sat-Sun]
    premiums: {weekend: 30%}
    leave: 20%
    full_time: 37.5h
