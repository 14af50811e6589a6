# Ten machines that fail, and one repairer who drops other work to mend them.
# After the machine shop in SimPy's documentation. The output is `completed` of the type `part`.
#
#   sbe run scenario.yaml
#   sbe sweep scenario.yaml    what would a second repairer add?
version: 1
name: Machine shop
words: {case: job}
horizon: 4w
replications: 10
opens_empty: true              # as in the source, every machine is sound at the start

resources:
  Machines:
    roles: [Machine]
    quantity: 10
    failures:                  # the part in hand is resumed after the repair
      every: {dist: exponential, mean: 300}
      clock: worked            # only a working machine fails
      repair: 30
      role: Repairer
  Repairers:
    roles: [Repairer]
    quantity: 1
    preempt: resume            # a repair interrupts other work, which goes on afterwards

sessions:
  # There is always more to do. Work is offered faster than it can be done, and what finds a full
  # queue is turned away, so `balked` is no loss here.
  part:
    steps:
      - {name: Make, queue_limit: 10, needs: [{role: Machine, duration: {dist: normal, mean: 10, sd: 2}}]}
  other job:
    steps:
      - {name: Other job, queue_limit: 1, needs: [{role: Repairer, duration: 30}]}

arrivals:
  material: {session: part, gaps: 1}
  jobs: {session: other job, gaps: 30}

sweep:
  resources.Repairers.quantity: [1, 2]
