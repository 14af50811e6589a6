# Callers who hang up, and of whom a share may try again.
name: Callers who try again
horizon: 1440
warmup: 120
parameters: {again: 0.5}
resources:
  Agents: {roles: [Agent], quantity: 10}
sessions:
  caller:
    steps:
      - name: Call
        needs: [{role: Agent, duration: {dist: exponential, mean: 2}}]
        patience: {dist: exponential, mean: 2}
        on_abandon: {Try again: "${again}", exit: rest}
        next: exit
      - {name: Try again, delay: {dist: exponential, mean: 10}, next: Call}
arrivals:
  calls: {rate: 5/min}
metrics: ["step_abandoned_share[Call]", "step_wait_within_0s[Call]", "step_wait_within_20s[Call]"]
