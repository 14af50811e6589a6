"""`sbe roster` beside Erlang C with an exact cover, and beside exhaustive search.

python -m benchmarks.rosters [iowa DATA] [services] [exhaustive]
"""

import heapq
import itertools
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import yaml

import sbe_core as sbe

HERE = Path(__file__).parent
FRESH_WEEKS = 2_000


def load(data: dict) -> sbe.Scenario:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "scenario.yaml")
        path.write_text(yaml.safe_dump(data, sort_keys=False))
        return sbe.load(path)


def compare(scenario: sbe.Scenario) -> sbe.Result:
    """Fails if our roster is both dearer than Erlang C's and no better."""
    began = time.perf_counter()
    result = sbe.roster(scenario)
    print(f"{scenario.name}: {result.manifest['outcome']}, {time.perf_counter() - began:.0f} s")
    totals = result.hours.groupby("roster")[["hours", "cost"]].sum()
    for name in ("found", "erlang_c"):
        rows = result.comparison[result.comparison.roster == name]
        service = "; ".join(f"{row.metric} {row.mean:.3f} {row.verdict}" for row in rows.itertuples())
        print(f"  {name:9} {totals.hours[name]:7.0f} hours, cost {totals.cost[name]:9.0f}: {service}")
    is_better = (
        result.manifest["confirmed"]
        and (result.comparison.query("roster == 'erlang_c'").verdict == "fails").any()
    )
    assert totals.cost["found"] <= totals.cost["erlang_c"] or is_better
    return result


def iowa_rates(data: Path) -> list[float]:
    """The mean arrivals in each hour of the week, from April 2017 on."""
    trace = pd.read_csv(data / "series/ed_iowa_hourly.csv", parse_dates=["time"]).query(
        "time >= '2017-04-01'"
    )
    return (
        trace.groupby(trace.time.dt.day_of_week * 24 + trace.time.dt.hour).arrivals.mean().round(2).tolist()
    )


def iowa(data: Path) -> None:
    rates, task = iowa_rates(data), {"dist": "lognormal", "mean": 25, "cv": 0.6}
    doctors = {"roles": ["Doctor"], "quantity": 6, "cost_per_hour": 1, "overtime_cost_per_hour": 0}
    scenario = {
        "name": "Iowa emergency department",
        "horizon": "14d",
        "warmup": "7d",
        "resources": {"Doctors": doctors},
        "sessions": {
            "patient": {"steps": [{"name": "See", "needs": [{"role": "Doctor", "duration": task}]}]}
        },
        "arrivals": {"door": {"rate": {"per_hour": rates}}},
        "targets": ["wait_within_30m >= 90% each hour_of_week"],
        "roster": {"Doctors": {"lengths": ["8h", "12h"], "starts": [f"{h:02}:00" for h in range(7, 24, 4)]}},
    }
    result = compare(load(scenario))
    worst = sbe.run(result.scenario, replications=FRESH_WEEKS, seed=99).periods["mean"].min()
    other = served_in_time(rates, result.need.found.astype(int).tolist(), np.random.default_rng(7)).min()
    print(
        f"  the worst hour of {FRESH_WEEKS:,} fresh weeks: {worst:.1%}; by an independent model, {other:.1%}"
    )
    assert min(worst, other) >= 0.89


def served_in_time(rates: list[float], on_duty: list[int], chance: np.random.Generator) -> np.ndarray:
    """By hour of the week, with no code of sbe. The highest-numbered doctors go, after their task."""
    hours = np.repeat(np.arange(168 * FRESH_WEEKS), chance.poisson(np.tile(rates, FRESH_WEEKS)))
    arrivals, sigma = np.sort(hours + chance.random(len(hours))), np.sqrt(np.log(1 + 0.6**2))
    tasks = chance.lognormal(np.log(25 / 60) - sigma**2 / 2, sigma, len(hours))
    free, waits = [(0.0, doctor) for doctor in range(max(on_duty))], []
    for arrival, task in zip(arrivals.tolist(), tasks.tolist(), strict=True):
        while free[0][1] >= on_duty[int(start := max(free[0][0], arrival)) % 168]:
            heapq.heapreplace(free, (int(start) + 1.0, free[0][1]))
        heapq.heapreplace(free, (start + task, free[0][1]))
        waits.append(start - arrival)
    return np.bincount(hours % 168, np.array(waits) <= 0.5) / np.bincount(hours % 168)


def services() -> None:
    for file in sorted(HERE.glob("*.yaml")):
        compare(sbe.load(file))


def small_clinic(seed: int) -> dict:
    chance = np.random.default_rng(seed)
    rates = [0] * 4 + chance.uniform(3, 12, 4).round(1).tolist() + [0] * 4
    task = {"dist": "gamma", "mean": int(chance.integers(10, 25)), "cv": 0.7}
    hours = {"Early": ("08:00", "12:00"), "Day": ("08:00", "17:00"), "Late": ("12:00", "17:00")}
    shifts = {
        n: {"start": a, "end": b, "cost": int(chance.integers(80, 110) * (1 + (n == "Day")))}
        for n, (a, b) in hours.items()
    }
    return {
        "horizon": "1d",
        "resources": {"Staff": {"roles": ["Staff"], "quantity": 5, "overtime_cost_per_hour": 0}},
        "sessions": {"visit": {"steps": [{"name": "See", "needs": [{"role": "Staff", "duration": task}]}]}},
        "arrivals": {"door": {"rate": {"per_hour": rates, "period": "2h"}}},
        "targets": [
            ["wait_within_15m >= 80%", "wait_within_30m >= 80% each hour", "wait_p90 <= 20m"][seed % 3]
        ],
        "roster": {"Staff": {"shifts": shifts}},
    }


def cheapest_of_all(data: dict) -> int:
    """Each roster in order of cost, on more and more replications until its verdict is plain."""
    scenario, shifts = load(data), list(data["roster"]["Staff"]["shifts"].values())
    rosters = (units for units in itertools.product(range(7), repeat=len(shifts)) if any(units))
    for cost, units in sorted((int(np.dot(units, [s["cost"] for s in shifts])), units) for units in rosters):
        worked = [
            {"start": s["start"], "end": s["end"], "quantity": n} for s, n in zip(shifts, units, strict=True)
        ]
        tried = scenario.set({"resources.Staff.quantity": None, "resources.Staff.shifts": worked})
        for count in (10, 300, 5_000):
            verdict = sbe.run(tried, replications=count, seed=99).targets.verdict[0]
            if verdict == "fails":
                break
        if verdict == "holds":
            return cost
    raise AssertionError("no roster meets the target")


def exhaustive() -> None:
    for seed in range(6):
        data = small_clinic(seed)
        found, best = sbe.roster(load(data)).hours.cost[0], cheapest_of_all(data)
        print(f"{data['targets'][0]:34} ours {found:5.0f}, exhaustive {best:5}")
        assert found == best


if __name__ == "__main__":
    asked = sys.argv[1:] or ["services", "exhaustive"]
    if "iowa" in asked:
        iowa(Path(asked[asked.index("iowa") + 1]))
    for check in (services, exhaustive):
        if check.__name__ in asked:
            check()
