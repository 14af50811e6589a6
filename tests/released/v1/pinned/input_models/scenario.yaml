# A session type for each model. Its `sessions` shows the future's counts, and its `busy` the amounts.
start: 2025-03-03 08:00
horizon: 12h
replications: 2
seed: 13
resources:
  Servers: {roles: [Server], quantity: 3}
inputs:
  replay: {trace: ../data/demand.csv, time: time, model: replay}
  block: {trace: ../data/demand.csv, time: time, model: block_bootstrap}
  auto: {trace: ../data/long.csv, time: time, model: {kind: block_bootstrap, block: auto}}
  circular: {trace: ../data/demand.csv, time: time, model: {kind: block_bootstrap, block: 3, variant: circular}}
  moving: {trace: ../data/demand.csv, time: time, model: {kind: block_bootstrap, block: 3, variant: moving}}
  stationary: {trace: ../data/demand.csv, time: time, model: {kind: block_bootstrap, block: 3, variant: stationary}}
  non_overlapping: {trace: ../data/demand.csv, time: time, model: {kind: block_bootstrap, block: 3, variant: non_overlapping}}
  seasonal: {trace: ../data/demand.csv, time: time, model: seasonal_bootstrap}
  seasonal_day: {trace: ../data/demand.csv, time: time, model: {kind: seasonal_bootstrap, cycle: day, block: 2}}
  neighbor: {trace: ../data/demand.csv, time: time, model: nearest_neighbor}
  neighbor_3: {trace: ../data/demand.csv, time: time, model: {kind: nearest_neighbor, neighbors: 3}}
  poisson: {trace: ../data/demand.csv, time: time, model: poisson}
  poisson_cycle: {trace: ../data/demand.csv, time: time, model: {kind: poisson, rate: cycle, cycle: 12}}
  poisson_model: {trace: ../data/demand.csv, time: time, model: {kind: poisson, rate: {kind: smoothed}}}
  smoothed: {trace: ../data/demand.csv, time: time, model: smoothed}
  moving_average: {trace: ../data/demand.csv, time: time, model: {kind: smoothed, methods: [moving_average], widths: [2, 4]}}
  exponential: {trace: ../data/demand.csv, time: time, model: {kind: smoothed, methods: [exponential], widths: [2, 4]}}
  gaussian: {trace: ../data/demand.csv, time: time, model: {kind: smoothed, methods: [gaussian], widths: [2, 4]}}
  bins: {trace: ../data/demand.csv, time: time, model: {kind: smoothed, methods: [bins], widths: [2, 4]}}
  plugin: {trace: ../data/demand.csv, time: time, model: {kind: pinned_surge, factor: 2}}
sessions:
  replay: {steps: [{name: Serve, needs: [{role: Server, duration: 6, scale: {input: replay, column: effort}}]}]}
  block: {steps: [{name: Serve, needs: [{role: Server, duration: 6, scale: {input: block, column: effort}}]}]}
  auto: {steps: [{name: Serve, needs: [{role: Server, duration: 6, scale: {input: auto, column: effort}}]}]}
  circular: {steps: [{name: Serve, needs: [{role: Server, duration: 6, scale: {input: circular, column: effort}}]}]}
  moving: {steps: [{name: Serve, needs: [{role: Server, duration: 6, scale: {input: moving, column: effort}}]}]}
  stationary: {steps: [{name: Serve, needs: [{role: Server, duration: 6, scale: {input: stationary, column: effort}}]}]}
  non_overlapping: {steps: [{name: Serve, needs: [{role: Server, duration: 6, scale: {input: non_overlapping, column: effort}}]}]}
  seasonal: {steps: [{name: Serve, needs: [{role: Server, duration: 6, scale: {input: seasonal, column: effort}}]}]}
  seasonal_day: {steps: [{name: Serve, needs: [{role: Server, duration: 6, scale: {input: seasonal_day, column: effort}}]}]}
  neighbor: {steps: [{name: Serve, needs: [{role: Server, duration: 6, scale: {input: neighbor, column: effort}}]}]}
  neighbor_3: {steps: [{name: Serve, needs: [{role: Server, duration: 6, scale: {input: neighbor_3, column: effort}}]}]}
  poisson: {steps: [{name: Serve, needs: [{role: Server, duration: 6, scale: {input: poisson, column: effort}}]}]}
  poisson_cycle: {steps: [{name: Serve, needs: [{role: Server, duration: 6, scale: {input: poisson_cycle, column: effort}}]}]}
  poisson_model: {steps: [{name: Serve, needs: [{role: Server, duration: 6, scale: {input: poisson_model, column: effort}}]}]}
  smoothed: {steps: [{name: Serve, needs: [{role: Server, duration: 6, scale: {input: smoothed, column: effort}}]}]}
  moving_average: {steps: [{name: Serve, needs: [{role: Server, duration: 6, scale: {input: moving_average, column: effort}}]}]}
  exponential: {steps: [{name: Serve, needs: [{role: Server, duration: 6, scale: {input: exponential, column: effort}}]}]}
  gaussian: {steps: [{name: Serve, needs: [{role: Server, duration: 6, scale: {input: gaussian, column: effort}}]}]}
  bins: {steps: [{name: Serve, needs: [{role: Server, duration: 6, scale: {input: bins, column: effort}}]}]}
  plugin: {steps: [{name: Serve, needs: [{role: Server, duration: 6, scale: {input: plugin, column: effort}}]}]}
arrivals:
  replay: {session: replay, counts: {input: replay, column: calls}}
  block: {session: block, counts: {input: block, column: calls}}
  auto: {session: auto, counts: {input: auto, column: calls}}
  circular: {session: circular, counts: {input: circular, column: calls}}
  moving: {session: moving, counts: {input: moving, column: calls}}
  stationary: {session: stationary, counts: {input: stationary, column: calls}}
  non_overlapping: {session: non_overlapping, counts: {input: non_overlapping, column: calls}}
  seasonal: {session: seasonal, counts: {input: seasonal, column: calls}}
  seasonal_day: {session: seasonal_day, counts: {input: seasonal_day, column: calls}}
  neighbor: {session: neighbor, counts: {input: neighbor, column: calls}}
  neighbor_3: {session: neighbor_3, counts: {input: neighbor_3, column: calls}}
  poisson: {session: poisson, counts: {input: poisson, column: calls}}
  poisson_cycle: {session: poisson_cycle, counts: {input: poisson_cycle, column: calls}}
  poisson_model: {session: poisson_model, counts: {input: poisson_model, column: calls}}
  smoothed: {session: smoothed, counts: {input: smoothed, column: calls}}
  moving_average: {session: moving_average, counts: {input: moving_average, column: calls}}
  exponential: {session: exponential, counts: {input: exponential, column: calls}}
  gaussian: {session: gaussian, counts: {input: gaussian, column: calls}}
  bins: {session: bins, counts: {input: bins, column: calls}}
  plugin: {session: plugin, counts: {input: plugin, column: calls}}
