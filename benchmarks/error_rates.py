"""How often pooled intervals miss, and how often a target gets a false verdict, at a stated 5% each.

python -m benchmarks.error_rates [percentiles] [small_type] [rare_events] [periods] [differences]

Each case runs one large pool of replications. A trial draws a few of them with replacement and judges them
as a job would, so the truth is the value of the whole pool. That is worked out here from every session,
with numpy, and shares no code with the estimates. Each target is set on the very edge of the truth, where
a false verdict is likeliest.
"""

import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import yaml

import sbe_core as sbe
from sbe_core.analysis.inference.bad_times import bad_times
from sbe_core.analysis.inference.differences import p_values, paired
from sbe_core.analysis.inference.pooled import Pooled
from sbe_core.analysis.inference.targets import judge_target
from sbe_core.analysis.measures import Measurement
from sbe_core.experiments.execution.simulator import Simulator
from sbe_core.scenario.targets import parse_target

TRIALS = 1000
HOUR = 3_600_000_000


@dataclass
class Pool:
    scenario: sbe.Scenario
    replications: list
    sessions: pd.DataFrame

    def trials(self, count: int, trials: int = TRIALS) -> Iterator[Pooled]:
        """The same places of any pool, so that two pools can be paired."""
        for places in np.random.default_rng(count).integers(len(self.replications), size=(trials, count)):
            yield Pooled(self.scenario.measuring, [self.replications[place] for place in places])


def desk(units: int, mean: float, arrivals: dict, step: dict | None = None, **keys: object) -> dict:
    """One queue with exponential service. `arrivals` has a rate for each type, the most urgent first."""
    need = {"role": "Clerk", "duration": {"dist": "exponential", "mean": mean}}
    steps = [{"name": "Serve", "needs": [need], **(step or {})}]
    return {
        "resources": {"Clerks": {"roles": ["Clerk"], "quantity": units}},
        "sessions": {name: {"priority": place, "steps": steps} for place, name in enumerate(arrivals)},
        "arrivals": {name: {"rate": rate, "session": name} for name, rate in arrivals.items()},
        **keys,
    }


def pool_of(written: dict, size: int) -> Pool:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "scenario.yaml")
        path.write_text(yaml.safe_dump(written, sort_keys=False))
        scenario = sbe.load(path)
    simulator, spec, timelines, parts = Simulator(scenario), scenario.spec, [], []
    run = simulator.engine.run
    simulator.engine.run = lambda workload: timelines.append(run(workload)) or timelines[-1]
    replications = []
    for number in range(1, size + 1):
        replications.append(simulator.replicate(number))
        timeline = timelines.pop()
        load, wait = timeline.workload, Measurement(timeline, 0, None).stays.wait
        rows = np.column_stack((load.arrival, wait, timeline.outcome, load.columns.type[load.example]))
        parts.append(rows[(load.arrival >= spec.warmup) & (load.arrival < spec.horizon)])
    sessions = pd.DataFrame(np.vstack(parts), columns=["arrival", "wait", "outcome", "type"])
    return Pool(scenario, replications, sessions.assign(wait=sessions.wait / (HOUR / 60)))


def report(pool: Pool, name: str, truth: float, counts: tuple[int, ...]) -> None:
    """At the edge, `holds` is false for a bound on one side and `fails` for one on the other."""
    target = parse_target(f"{name} <= 0", pool.scenario.measures)
    for count in counts:
        tallies = np.zeros(3)
        for pooled in pool.trials(count):
            estimate = pooled.estimate(target.metric, target.of)
            ((low,), (high,)), ((lower,), (upper,)) = estimate.bounds(), estimate.bounds(0.95)
            tallies += (truth < low or truth > high, upper < truth, lower > truth)
        misses, too_low, too_high = 100 * tallies / TRIALS
        print(
            f"{name} = {truth:.3g}, {count} replications: the interval misses {misses:.1f}%; "
            f"falsely below the limit {too_low:.1f}%, falsely above {too_high:.1f}%",
            flush=True,
        )


def percentiles() -> None:
    """A day of 40 sessions, most of whose long waits fall on a few bad days; and a busy week."""
    metrics = ["wait_within_60m by hour", "wait_p99 by hour"]
    day = pool_of(desk(2, 20, {"visit": "5/h"}, horizon="8h", metrics=metrics), 5000)
    waits = day.sessions.wait
    report(day, "wait_p90", waits.quantile(0.9), (10, 30, 100))
    report(day, "wait_p99", waits.quantile(0.99), (30, 100))
    report(day, "wait_within_60m", (waits <= 60).mean(), (10, 30, 100))
    report(day, "wait", waits.mean(), (10, 30, 100))
    week = pool_of(desk(3, 10, {"visit": "15/h"}, horizon="7d"), 300)
    report(week, "wait_p95", week.sessions.wait.quantile(0.95), (5, 30))


def small_type() -> None:
    """Two urgent sessions a day, among a hundred."""
    pool = pool_of(desk(2, 20, {"urgent": "2/d", "routine": "4/h"}, horizon="1d", policy="priority"), 3000)
    waits = pool.sessions.wait[pool.sessions.type == 0]
    report(pool, "wait_p90[urgent]", waits.quantile(0.9), (10, 30, 300))
    report(pool, "wait[urgent]", waits.mean(), (10, 30, 300))


def rare_events() -> None:
    """Calls that find every line busy, one by one; and long waits, which come in spells."""
    lines = pool_of(desk(5, 30, {"call": "2/h"}, {"balk_at": 0}, horizon="8h"), 6000)
    report(lines, "balked", (lines.sessions.outcome == 2).sum() / 6000, (30, 100, 300))
    spells = pool_of(desk(3, 10, {"visit": "12/h"}, horizon="1d", metrics="wait_within_40m by hour"), 2500)
    report(spells, "wait_within_40m", (spells.sessions.wait <= 40).mean(), (10, 30, 100))


def periods() -> None:
    """A week in steady state, so that all 168 hours lie on the edge; then with one hour worse than all."""
    written = desk(3, 10, {"visit": "12/h"}, horizon="8d", warmup="1d", cooldown="4h")
    written |= {
        "metrics": ["wait_within_15m by hour, weekday, hour_of_week"],
        "targets": "wait_within_15m >= 0",
    }
    steady = pool_of(written, 500)
    written["arrivals"]["clinic"] = {"at": ["2d10h"] * 3, "session": "visit"}
    for name, pool in (("even hours", steady), ("one bad hour", pool_of(written, 300))):
        on_time = (pool.sessions.wait <= 15).groupby(pool.sessions.arrival // HOUR % 168).mean()
        each = parse_target(
            f"wait_within_15m >= {on_time.min():.6f} each hour_of_week", pool.scenario.measures
        )
        overall = parse_target(f"wait_within_15m >= {on_time.min():.6f}", pool.scenario.measures)
        pool.scenario.measuring.watches[overall.text] = pool.scenario.measuring.watches[
            "wait_within_15m >= 0"
        ]
        for count in (10, 30, 200):
            verdicts, named, misses = [], [], []
            for pooled in pool.trials(count, TRIALS // 2):
                verdicts.append(judge_target(each, pooled).verdict)
                named.append(bad_times(overall, "holds", pooled) is not None)
                low, high = pooled.estimate("wait_within_15m", by="hour_of_week").bounds()
                misses.append(((on_time < low) | (on_time > high)).mean())
            holds, fails = (verdicts.count(verdict) / len(verdicts) for verdict in ("holds", "fails"))
            print(
                f"Each of 168 hours, {name}, {count} replications: intervals miss {np.mean(misses):.1%}; "
                f"falsely holds {holds:.1%}, falsely fails {fails:.1%}, "
                f"a time is falsely named {np.mean(named):.1%}",
                flush=True,
            )


def differences() -> None:
    """The 90th percentile wait with two clerks and with three, on the same sessions."""
    two, three = (pool_of(desk(units, 20, {"visit": "5/h"}, horizon="8h"), 2500) for units in (2, 3))
    truth = two.sessions.wait.quantile(0.9) - three.sessions.wait.quantile(0.9)
    for count in (10, 30, 100):
        misses = [
            p_values(paired(one.column("wait_p90") - truth, other.column("wait_p90"))) < 0.05
            for one, other in zip(two.trials(count), three.trials(count), strict=True)
        ]
        print(f"A difference in wait_p90, {count} replications: the interval misses {np.mean(misses):.1%}")


if __name__ == "__main__":
    checks = {check.__name__: check for check in (percentiles, small_type, rare_events, periods, differences)}
    for name in sys.argv[1:] or checks:
        checks[name]()
