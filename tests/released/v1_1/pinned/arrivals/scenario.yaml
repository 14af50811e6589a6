# A session type for each new way to write a rate, a batch or a distribution.
start: 2025-03-07 12:00
horizon: 1d
replications: 2
seed: 27
resources:
  Servers: {roles: [Server], quantity: 2}
sessions:
  yearly: {steps: [{name: Serve, needs: [{role: Server, duration: {dist: lognormal, mu: 2, sigma: 0.5}}]}]}
  monthly: {steps: [{name: Serve, needs: [{role: Server, duration: {dist: lognormal, mu: -2, sigma: 0.4, unit: hours}}]}]}
  daily: {steps: [{name: Serve, needs: [{role: Server, duration: {dist: gamma, shape: 2, scale: 4}}]}]}
  weekdays: {steps: [{name: Serve, needs: [{role: Server, duration: {dist: gamma, shape: 3, mean: 9}}]}]}
  growing: {steps: [{name: Serve, needs: [{role: Server, duration: 0.00001y}]}]}
  single: {steps: [{name: Serve, needs: [{role: Server, duration: 4}]}]}
  pair: {steps: [{name: Serve, needs: [{role: Server, duration: 5}]}]}
arrivals:
  yearly: {session: yearly, rate: 3500/y, batch: 2}
  monthly: {session: monthly, rate: 290/month, batch: {1: 0.6, 2: 0.3, 4: rest}}
  daily: {session: daily, rate: {per_day: [6, 14], period: 12h}, batch: {dist: poisson, mean: 1.5}}
  weekdays: {session: weekdays, rate: {per_day: {Mon-Fri: 16, weekend: 4}}, batch: {dist: geometric, mean: 1.5}}
  growing: {session: growing, rate: 12/d, growth: 1%/d, batch: {dist: uniform, min: 1, max: 3}}
  mixed: {mix: {single: 1, pair: 1}, rate: 12/d, batch: {by: session, pair: 2, else: 1}}
