"""How often intervals, differences and the optimizer are right, on queues whose answers are known.

python -m benchmarks.decisions [coverage] [no_effect] [confidence] [exhaustive]
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import yaml

import sbe_core as sbe
from sbe_core.analysis.inference.pooled import Pooled
from sbe_core.experiments.execution.simulator import Simulator

EXACT_WAIT = 40 / 9
"""Of M/M/3 with 12 arrivals an hour and a mean service of 10 minutes."""


def line(stations: dict[str, tuple[float, int]], **keys: object) -> sbe.Scenario:
    """Stations in a row, each with its mean service time and its cost an hour."""
    steps = [
        {"name": name, "needs": [{"role": name, "duration": {"dist": "exponential", "mean": mean}}]}
        for name, (mean, _) in stations.items()
    ]
    written = {
        "resources": {n: {"roles": [n], "quantity": 3, "cost_per_hour": c} for n, (_, c) in stations.items()},
        "sessions": {"visit": {"steps": steps}},
        "arrivals": {"door": {"session": "visit", "rate": "12/h"}},
    }
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "line.yaml")
        path.write_text(yaml.safe_dump(written | keys))
        return sbe.load(path)


def mm3(**keys: object) -> sbe.Scenario:
    return line({"A": (10, 1)}, **{"horizon": "28h", "warmup": "4h"} | keys)


def coverage(seeds: int = 400) -> None:
    scenario, covered = mm3(), 0
    for seed in range(seeds):
        simulator = Simulator(scenario.set({"seed": seed}))
        pooled = Pooled(scenario.measuring, [simulator.replicate(number) for number in range(1, 31)])
        (low,), (high,) = pooled.estimate("wait").bounds()
        covered += low <= EXACT_WAIT <= high
    print(f"The 95% interval of 30 replications covers the exact M/M/3 wait for {covered} of {seeds} seeds.")


def no_effect(sweeps: int = 100) -> None:
    """A sweep over the seed changes every number and no expectation, which is the hardest case."""
    scenario, alarms = mm3(horizon="12h", replications=10), 0
    for first in range(0, 4 * sweeps, 4):
        alarms += sbe.sweep(scenario, {"seed": range(first, first + 4)}, workers=1).differences["real"].any()
    print(f"Of {sweeps} sweeps over four seeds, {alarms} call any difference real.")


def confidence(seeds: int = 100) -> None:
    """Three servers miss this target by a hair, which is where a wrong confirmation is likeliest."""
    scenario = mm3(replications=10, targets=[f"wait <= {EXACT_WAIT - 0.01}"])
    bounds = {"resources.A.quantity": (3, 4)}
    found = [sbe.optimize(scenario, bounds, seed=seed, workers=1).plan.value[0] for seed in range(seeds)]
    print(f"Of {seeds} optimizations, {found.count(3)} confirm a plan that just misses its target.")


def exhaustive(cases: int = 6) -> None:
    for seed in range(cases):
        rng = np.random.default_rng(seed)
        stations = {name: (round(rng.uniform(5, 16), 1), int(rng.integers(20, 150))) for name in "ABC"}
        scenario = line(
            stations, horizon="5h", replications=20, targets=[f"wait <= {rng.uniform(2, 10):.1f}"]
        )
        values = {
            f"resources.{n}.quantity": range(int(m / 5), int(m / 5) + 5) for n, (m, _) in stations.items()
        }
        result = sbe.optimize(
            scenario, {path: (each[0], each[-1]) for path, each in values.items()}, workers=1
        )
        best = sbe.sweep(scenario, values, workers=1).best.iloc[0]
        share = result.manifest["runs"] / result.manifest["exhaustive_runs"]
        unconfirmed = result.plans[result.plans.problem != ""][list(values)].to_numpy().tolist()
        print(
            f"Case {seed}: found {result.plan.value.tolist()} with {share:.0%} of the runs; exhaustive "
            f"search {[int(best[path]) for path in values]}; not confirmed on fresh seeds: {unconfirmed}",
            flush=True,
        )


if __name__ == "__main__":
    checks = {check.__name__: check for check in (coverage, no_effect, confidence, exhaustive)}
    for name in sys.argv[1:] or checks:
        checks[name]()
