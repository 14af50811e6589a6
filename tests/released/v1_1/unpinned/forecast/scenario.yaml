# A forecast is fitted through BLAS, so its numbers are not pinned.
start: 2025-06-02
horizon: 2d
replications: 2
resources:
  Servers: {roles: [Server], quantity: 1}
inputs:
  demand:
    trace: ../../pinned/data/demand.csv
    model: {kind: forecast, start: 2025-06-02, holidays: [2025-03-17, 2025-06-03], variation: poisson}
sessions:
  call: {steps: [{name: Serve, needs: [{role: Server, duration: 12}]}]}
arrivals:
  phone: {counts: {input: demand}}
