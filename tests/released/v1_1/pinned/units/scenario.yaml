# Overflow, blocking, places, slots, pre-emption and failures.
start: 2025-03-03 08:00
horizon: 10h
replications: 2
seed: 22
policy: priority
resources:
  Own: {roles: [Own], quantity: 1}
  Shared: {roles: [Shared], places: true, shifts: [{start: "08:00", end: "12:00", quantity: 3}, {start: "12:00", end: "08:00", quantity: 2}]}
  Porters:
    roles: [Porter]
    quantity: 1
    failures: {every: {dist: exponential, mean: 90}, repair: 10}
  Clinic: {roles: [Slot], slots: {Mon: 6, Tue-Fri: 30}}
  Resume: {roles: [Resume], quantity: 2, preempt: resume, victim: oldest}
  Restart: {roles: [Restart], quantity: 2, preempt: restart, victim: random}
  Evict: {roles: [Evict], quantity: 2, preempt: evict, victim: newest}
  Scanners:
    roles: [Scanner]
    quantity: 1
    failures: {every: {dist: uniform, min: 20, max: 60}, repair: {dist: exponential, mean: 8}, role: Porter, clock: worked}
  Lifts: {roles: [Lift], quantity: 1, failures: {every: 2h, repair: 5, clock: up}}
sessions:
  stay:
    steps:
      - name: Stay
        needs:
          - role: [Own, Shared]
            duration: {dist: exponential, mean: 30}
            overflow_after: 5m
            duration_with: {Shared: {dist: exponential, mean: 40}}
            hold_over: until_next
      - {name: Move, needs: [{role: Porter, duration: 8}, {role: Lift, duration: 2}]}
  elective: {steps: [{name: Rest, needs: [{role: Shared, duration: 20, keep_free: 1}]}]}
  booked: {steps: [{name: Book, needs: [{role: Slot, duration: 0}]}, {name: Scan, needs: [{role: Scanner, duration: 25}]}]}
  routine:
    priority: 2
    steps: &work
      - {name: Resume, needs: [{role: Resume, duration: {dist: exponential, mean: 15}}]}
      - {name: Restart, needs: [{role: Restart, duration: {dist: exponential, mean: 15}}]}
      - {name: Evict, needs: [{role: Evict, duration: {dist: exponential, mean: 15}}]}
  urgent: {priority: 1, steps: *work}
arrivals:
  ward: {mix: {stay: 3, elective: 1}, rate: 4/h}
  clinic: {session: booked, rate: 1/h}
  door: {mix: {routine: 2, urgent: 1}, rate: 6/h}
metrics: [evicted_share, "occupancy_p95[Shared]"]
