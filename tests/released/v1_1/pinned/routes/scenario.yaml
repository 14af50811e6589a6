# Every kind of route, with the limits of a queue, a lead time and a batch.
start: 2025-03-03 08:00
horizon: 8h
cooldown: 1h
opens_empty: true
closes_doors: false
replications: 2
seed: 21
resources:
  Desks: {roles: [Clerk], quantity: 1}
  Doctors: {roles: [Doctor], quantity: 1}
  Nurses: {roles: [Nurse], quantity: 1}
  Analyzers: {roles: [Analyzer], quantity: 1}
  Chairs: {roles: [Chair], quantity: unlimited}
sessions:
  visit:
    steps:
      - name: Register
        queue_limit: 1
        on_balk: {Nurse: 0.5, exit: rest}
        needs: [{role: Clerk, duration: {dist: exponential, mean: 5}}]
        next: {choose: shortest_queue, among: [Doctor, Nurse]}
      - name: Doctor
        patience: 20
        on_abandon: {choose: fewest_present, among: [Nurse, Test]}
        needs: [{role: Doctor, duration: {dist: exponential, mean: 12}}]
        next: {Test: 40%, exit: rest}
      - name: Nurse
        patience: 25
        needs: [{role: Nurse, duration: {dist: uniform, min: 4, max: 12}}]
        next: exit
      - name: Test
        batch: {size: 3, max_wait: 15m}
        needs: [{role: Analyzer, duration: 10}]
      - name: Result
        lead_time: 5m
        needs: [{role: Chair, duration: 3}]
        next: {choose: pinned_rule, among: [Doctor, Nurse]}
arrivals:
  door: {rate: 10/h}
metrics:
  - time_to_p90[Doctor]
  - time_to[Nurse]
  - time_to_within_10m[Doctor]
  - wait_within_10m
  - response_p99.5
  - step_wait_p90[Nurse]
  - abandoned_share
  - balked_share
  - step_abandoned_share
  - step_balked_share
  - in_system
  - in_system_p95
  - queue_length_p95[Doctor]
  - occupancy by hour
  - full_share[Doctors]
targets: ["wait_within_30m >= 50% each hour"]
