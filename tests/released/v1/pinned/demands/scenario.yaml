# Each way in which a trace or a session file gives the work.
start: 2025-03-03 01:00
horizon: 10h
replications: 2
seed: 15
read: {date_order: ymd}
resources:
  Servers: {roles: [Server], quantity: 3}
  Doctors: {roles: [Doctor], quantity: 2}
  Others: {roles: [Nurse, Room, Scanner], quantity: 3}
inputs:
  demands: {trace: ../data/demands.csv, columns: [first, second], model: {kind: block_bootstrap, block: 4}}
  untimed: {trace: ../data/demand.csv, time: none, period: 30m, columns: [effort]}
  filled: &untidy
    trace: ../data/untidy.csv
    time: time
    columns: [calls]
    from: 2025-03-03 01:00
    to: 2025-03-03 08:00
    gaps: interpolate
    repeats: sum
    read: {delimiter: ";", decimal: comma, date_order: dmy}
  zeroed: {<<: *untidy, gaps: zero, repeats: first}
  averaged: {<<: *untidy, repeats: mean}
sessions:
  by_row:
    steps:
      - {name: First, patience: {input: demands, column: second}, needs: [{role: Server, duration: {input: demands, column: first}}]}
      - {name: Second, delay: {input: demands, column: first}, needs: [{role: Server, duration: {input: demands, column: second}}]}
  scaled: {steps: [{name: Serve, needs: [{role: Server, duration: {dist: exponential, mean: 15}, scale: {input: untimed}}]}]}
  drawn: {examples: ../data/visits.csv}
  matched: {examples: ../data/visits.csv, match: time_of_week}
arrivals:
  by_row: {session: by_row, counts: {input: filled}}
  scaled: {session: scaled, counts: {input: zeroed}}
  averaged: {session: scaled, rate: {input: averaged}}
  drawn: {session: drawn, rate: 1/h}
  matched: {session: matched, rate: 1/h}
  own_types: {mix: {major: 1, minor: 2}, rate: 1/h}
