# A session type for each model. Its `sessions` shows the future's counts, and its `busy` the amounts.
start: 2025-03-03 08:00
horizon: 12h
replications: 2
seed: 14
resources:
  Servers: {roles: [Server], quantity: 3}
inputs:
  flock: {trace: ../data/demand.csv, time: time, model: flock}
  direction: {trace: ../data/demand.csv, time: time, model: flock_direction}
  momentum: {trace: ../data/demand.csv, time: time, model: flock_momentum}
  empirical: {trace: ../data/demand.csv, time: time, model: {kind: flock, mapping: empirical, affinity: [0.5, 0.7], noise: 0.1, preserve_mean: false, phase_shift: 2}}
  exponential: {trace: ../data/demand.csv, time: time, model: {kind: flock, mapping: exponential, leader: cycle, cycle: day, shift: {calls: 1, effort: 0}, bound: 5}}
  unit: {trace: ../data/demand.csv, time: time, model: {kind: flock_direction, direction: unit, mapping: none, affinity: 0.6, noise: [0.5, 0.1], preserve_mean: false, phase_shift: [1, 4], shift: 0.5}}
  unstable: {trace: ../data/demand.csv, time: time, model: {kind: flock_direction, affinity: 0.1, noise: 0.3, bound: 0.2, leader: cycle, cycle: 12, preserve_mean: false}}
  matrix: {trace: ../data/demand.csv, time: time, model: {kind: flock_momentum, affinity: [[0.5, 0.1], [0.2, 0.6]], noise: {calls: 0.1, effort: 0.05}, mapping: linear, phase_shift: random, cycle: day, preserve_mean: false}}
  shifted: {trace: ../data/demand.csv, time: time, model: {kind: flock_momentum, leader: cycle, cycle: day, shift: [1, 0.2], bound: 2}}
sessions:
  flock: {steps: [{name: Serve, needs: [{role: Server, duration: 6, scale: {input: flock, column: effort}}]}]}
  direction: {steps: [{name: Serve, needs: [{role: Server, duration: 6, scale: {input: direction, column: effort}}]}]}
  momentum: {steps: [{name: Serve, needs: [{role: Server, duration: 6, scale: {input: momentum, column: effort}}]}]}
  empirical: {steps: [{name: Serve, needs: [{role: Server, duration: 6, scale: {input: empirical, column: effort}}]}]}
  exponential: {steps: [{name: Serve, needs: [{role: Server, duration: 6, scale: {input: exponential, column: effort}}]}]}
  unit: {steps: [{name: Serve, needs: [{role: Server, duration: 6, scale: {input: unit, column: effort}}]}]}
  unstable: {steps: [{name: Serve, needs: [{role: Server, duration: 6, scale: {input: unstable, column: effort}}]}]}
  matrix: {steps: [{name: Serve, needs: [{role: Server, duration: 6, scale: {input: matrix, column: effort}}]}]}
  shifted: {steps: [{name: Serve, needs: [{role: Server, duration: 6, scale: {input: shifted, column: effort}}]}]}
arrivals:
  flock: {session: flock, counts: {input: flock, column: calls}}
  direction: {session: direction, counts: {input: direction, column: calls}}
  momentum: {session: momentum, counts: {input: momentum, column: calls}}
  empirical: {session: empirical, counts: {input: empirical, column: calls}}
  exponential: {session: exponential, counts: {input: exponential, column: calls}}
  unit: {session: unit, counts: {input: unit, column: calls}}
  unstable: {session: unstable, counts: {input: unstable, column: calls}}
  matrix: {session: matrix, counts: {input: matrix, column: calls}}
  shifted: {session: shifted, counts: {input: shifted, column: calls}}
