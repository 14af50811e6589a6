# A session type for each realistic flock. Its `sessions` shows the future's counts.
start: 2025-03-03 08:00
horizon: 12h
replications: 2
seed: 28
resources:
  Servers: {roles: [Server], quantity: 2}
inputs:
  flock: {trace: ../data/demand.csv, model: {kind: flock, cycle: day, preserve_variance: true}}
  direction: {trace: ../data/demand.csv, model: {kind: flock_direction, cycle: day, preserve_variance: true, affinity: 0.2}}
  momentum: {trace: ../data/demand.csv, model: {kind: flock_momentum, cycle: day, preserve_variance: true, variability: 1.5}}
sessions:
  flock: {steps: [{name: Serve, needs: [{role: Server, duration: 12}]}]}
  direction: {steps: [{name: Serve, needs: [{role: Server, duration: 12}]}]}
  momentum: {steps: [{name: Serve, needs: [{role: Server, duration: 12}]}]}
arrivals:
  flock: {session: flock, counts: {input: flock}}
  direction: {session: direction, counts: {input: direction}}
  momentum: {session: momentum, counts: {input: momentum}}
