"""The waiting lists of `benchmarks/published/linked_lists.yaml`, in plain SimPy.

Run it as `python -m benchmarks.independent.linked_lists`. Times are days.
"""

import random
from collections import defaultdict
from statistics import fmean, stdev

import simpy

WARMUP, HORIZON, END = 365, 4 * 365, 5 * 365
FIRST = {"Therapy": 0.7, "Community": 0.3}
SERVICES = {
    # places, shape and mean of the treatment, mean patience, where those go who give up, and who are treated
    "Therapy": (20, 4, 40, 60, {"Community": 0.2, "Crisis": 0.1}, {"Community": 0.1}),
    "Community": (15, 2, 50, 45, {"Therapy": 0.1, "Crisis": 0.3}, {"Therapy": 0.15}),
    "Crisis": (3, 1, 21, 7, {}, {"Community": 0.5}),
}


def replicate(rng: random.Random) -> dict[str, float]:
    """The mean length of each list."""
    env = simpy.Environment()
    places = {name: simpy.Resource(env, service[0]) for name, service in SERVICES.items()}
    waited: dict[str, float] = defaultdict(float)

    def one_of(chances: dict[str, float]) -> str | None:
        return rng.choices([*chances, None], [*chances.values(), max(1 - sum(chances.values()), 0)])[0]

    def patient() -> simpy.events.ProcessGenerator:
        name = one_of(FIRST)
        while name:
            _, shape, mean, patience, given_up, treated = SERVICES[name]
            with places[name].request() as request:
                joined = env.now
                happened = yield request | env.timeout(rng.expovariate(1 / patience))
                waited[name] += max(min(env.now, HORIZON) - max(joined, WARMUP), 0)
                if request in happened:
                    yield env.timeout(rng.gammavariate(shape, mean / shape))
            name = one_of(treated if request in happened else given_up)

    def referrals() -> simpy.events.ProcessGenerator:
        while True:
            yield env.timeout(rng.expovariate(1))
            env.process(patient())

    env.process(referrals())
    env.run(END)
    return {name: waited[name] / (HORIZON - WARMUP) for name in SERVICES}


if __name__ == "__main__":
    runs = [replicate(random.Random(seed)) for seed in range(400)]
    for service in SERVICES:
        lengths = [run[service] for run in runs]
        print(f"{service}: {fmean(lengths):.3f} ± {1.96 * stdev(lengths) / len(runs) ** 0.5:.3f}")
