# A session type for each distribution, so that `busy` of that type shows its draws.
max_sessions: 150
replications: 2
seed: 11
parameters: {spread: 0.6}
resources:
  Servers: {roles: [Server], quantity: 2}
sessions:
  exponential: {steps: [{name: Serve, needs: [{role: Server, duration: {dist: exponential, mean: 6}}]}]}
  clipped: {steps: [{name: Serve, needs: [{role: Server, duration: {dist: exponential, mean: 6, min: 2, max: 9}}]}]}
  normal_sd: {steps: [{name: Serve, needs: [{role: Server, duration: {dist: normal, mean: 4, sd: 3}}]}]}
  normal_cv: {steps: [{name: Serve, needs: [{role: Server, duration: {dist: normal, mean: 6, cv: 0.2}}]}]}
  lognormal_sd: {steps: [{name: Serve, needs: [{role: Server, duration: {dist: lognormal, mean: 6, sd: 90s}}]}]}
  lognormal_cv: {steps: [{name: Serve, needs: [{role: Server, duration: {dist: lognormal, mean: 6, cv: "${spread}"}}]}]}
  gamma_sd: {steps: [{name: Serve, needs: [{role: Server, duration: {dist: gamma, mean: 6, sd: 2}}]}]}
  gamma_cv: {steps: [{name: Serve, needs: [{role: Server, duration: {dist: gamma, mean: 6, cv: 1.4}}]}]}
  uniform: {steps: [{name: Serve, needs: [{role: Server, duration: {dist: uniform, min: 2, max: 9}}]}]}
  triangular: {steps: [{name: Serve, needs: [{role: Server, duration: {dist: triangular, min: 1, mode: 3, max: 12}}]}]}
  weibull_scale: {steps: [{name: Serve, needs: [{role: Server, duration: {dist: weibull, shape: 1.5, scale: 6}}]}]}
  weibull_mean: {steps: [{name: Serve, needs: [{role: Server, duration: {dist: weibull, shape: 0.8, mean: 6}}]}]}
  empirical: {steps: [{name: Serve, needs: [{role: Server, duration: {dist: empirical, values: [2, 5, 11]}}]}]}
  empirical_weights: {steps: [{name: Serve, needs: [{role: Server, duration: {dist: empirical, values: [2, 5, 11], weights: [5, 2, 1]}}]}]}
  mixture: {steps: [{name: Serve, needs: [{role: Server, duration: {dist: mixture, components: [3, {dist: exponential, mean: 9}]}}]}]}
  mixture_weights: {steps: [{name: Serve, needs: [{role: Server, duration: {dist: mixture, components: [{dist: uniform, min: 1, max: 2}, {dist: gamma, mean: 9, cv: 0.5}], weights: [3, 1]}}]}]}
  scipy_lomax: {steps: [{name: Serve, needs: [{role: Server, duration: {dist: lomax, c: 3, loc: 1, scale: 8}}]}]}
  scipy_gamma: {steps: [{name: Serve, needs: [{role: Server, duration: {dist: gamma, a: 2, scale: 3}}]}]}
  scipy_uniform: {steps: [{name: Serve, needs: [{role: Server, duration: {dist: uniform, loc: 2, scale: 5}}]}]}
arrivals:
  exponential: {session: exponential, gaps: {dist: uniform, min: 50, max: 90}}
  clipped: {session: clipped, gaps: {dist: uniform, min: 50, max: 90}}
  normal_sd: {session: normal_sd, gaps: {dist: uniform, min: 50, max: 90}}
  normal_cv: {session: normal_cv, gaps: {dist: uniform, min: 50, max: 90}}
  lognormal_sd: {session: lognormal_sd, gaps: {dist: uniform, min: 50, max: 90}}
  lognormal_cv: {session: lognormal_cv, gaps: {dist: uniform, min: 50, max: 90}}
  gamma_sd: {session: gamma_sd, gaps: {dist: uniform, min: 50, max: 90}}
  gamma_cv: {session: gamma_cv, gaps: {dist: uniform, min: 50, max: 90}}
  uniform: {session: uniform, gaps: {dist: uniform, min: 50, max: 90}}
  triangular: {session: triangular, gaps: {dist: uniform, min: 50, max: 90}}
  weibull_scale: {session: weibull_scale, gaps: {dist: uniform, min: 50, max: 90}}
  weibull_mean: {session: weibull_mean, gaps: {dist: uniform, min: 50, max: 90}}
  empirical: {session: empirical, gaps: {dist: uniform, min: 50, max: 90}}
  empirical_weights: {session: empirical_weights, gaps: {dist: uniform, min: 50, max: 90}}
  mixture: {session: mixture, gaps: {dist: uniform, min: 50, max: 90}}
  mixture_weights: {session: mixture_weights, gaps: {dist: uniform, min: 50, max: 90}}
  scipy_lomax: {session: scipy_lomax, gaps: {dist: uniform, min: 50, max: 90}}
  scipy_gamma: {session: scipy_gamma, gaps: {dist: uniform, min: 50, max: 90}}
  scipy_uniform: {session: scipy_uniform, gaps: {dist: uniform, min: 50, max: 90}}
