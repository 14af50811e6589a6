"""Thirteen models that planners have published or asked for, each beside its reference.

Run it as `python -m benchmarks.published_models [--effort X] [NUMBER ...]`.
`docs/explanations/published-models.md` has the sources.
"""

import argparse
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd
from scipy import stats

import sbe_core
from sbe_core import Result

ROOT = Path(__file__).parent.parent
DAY, HOUR = 1440, 60
Estimate = tuple[float, float]
"""A mean, and half its 95% interval."""


@dataclass(frozen=True)
class Figure:
    name: str
    read: Callable[[Result], Estimate]
    reference: float
    margin: float
    """Half the reference's 95% interval. Where the source gives none, our allowance for its few runs."""


@dataclass(frozen=True)
class Study:
    number: int
    name: str
    figures: list[Figure]
    replications: int
    changes: dict[str, Any] = field(default_factory=dict)

    @property
    def path(self) -> Path:
        shipped = ROOT / "scenarios" / self.name / "scenario.yaml"
        return shipped if shipped.exists() else ROOT / "benchmarks" / "published" / f"{self.name}.yaml"

    def compare(self, effort: float = 1) -> pd.DataFrame:
        """`z` is the difference in combined standard errors."""
        count = max(round(self.replications * effort), 4)
        result = sbe_core.run(sbe_core.load(self.path).set(self.changes), replications=count, workers=1)
        rows = []
        for each in self.figures:
            mean, half = each.read(result)
            error = math.hypot(half / stats.t.ppf(0.975, count - 1), each.margin / 1.96)
            rows.append(
                (
                    self.number,
                    each.name,
                    each.reference,
                    each.margin,
                    mean,
                    half,
                    (mean - each.reference) / error,
                )
            )
        return pd.DataFrame(
            rows, columns=["model", "figure", "reference", "margin", "sbe", "half_width", "z"]
        )


def _estimate(rows: pd.DataFrame, unit: float) -> Estimate:
    (row,) = rows.to_dict("records")
    return row["mean"] / unit, (row["ci_high"] - row["ci_low"]) / 2 / unit


def metric(name: str, of: str, reference: float, margin: float, unit: float = 1) -> Figure:
    def read(result: Result) -> Estimate:
        return _estimate(result.summary[(result.summary.metric == name) & (result.summary.of == of)], unit)

    return Figure(f"{name}[{of}]", read, reference, margin)


def queue_on(day: int, reference: float, margin: float) -> Figure:
    def read(result: Result) -> Estimate:
        return _estimate(result.periods.query("metric == 'queue_length' and by == 'day'").iloc[[day - 1]], 1)

    return Figure(f"queue on day {day}", read, reference, margin)


def chance_of_delay(group: str, beds: int, reference: float) -> Figure:
    """P(N = n) / P(N <= n). The interval is that of the share of time at n beds."""

    def read(result: Result) -> Estimate:
        levels = result.levels[(result.levels.metric == "occupancy") & (result.levels.of == group)]
        at_most = levels.share[levels.level <= beds].sum()
        chance = levels.share[levels.level == beds].sum() / at_most
        mean, half = metric("occupancy", group, 0, 0).read(result)
        # The delta method, for a number in use that is Poisson.
        return chance, half * chance * abs(beds / mean - 1 + chance)

    return Figure(f"chance of delay, {beds} {group} beds", read, reference, 0.01)


def machine_availability(machines: int, load: float) -> float:
    """Takács's formula for one repairer with a fixed repair time. `load` is that over the mean time up."""
    terms = (
        math.comb(machines - 1, n) * math.prod(math.expm1(k * load) for k in range(1, n + 1))
        for n in range(machines)
    )
    repairer_idle = 1 / (1 + machines * load * sum(terms))
    return (1 - repairer_idle) / load / machines


def _critical_care(beds: int, cancelled: Estimate, wait: Estimate, occupancy: float) -> Study:
    figures = [
        metric("balked", "elective", *cancelled),
        metric("wait", "unplanned", *wait, HOUR),
        metric("logged_share", "Beds", occupancy, 0.01),
    ]
    return Study(2, "critical_care", figures, 200, {"resources.Beds.quantity": beds})


def _orthopedics(beds: int, operations: float, lost: float) -> Study:
    figures = [metric("completed", "all", operations, 0.15, 70), metric("abandoned", "all", lost, 0.15, 70)]
    return Study(4, "orthopedics", figures, 200, {"resources.Beds.quantity": beds})


def _triage(young: float, old: float, evicted: float | None, **changes: Any) -> Study:
    figures = [metric("balked", "age=young", young, 2.5), metric("balked", "age=old", old, 2.5)]
    figures += [metric("evicted", "all", evicted, 2.5)] if evicted else []
    return Study(7, "triage", figures, 300, changes)


_DELAYS = {"Acute": {9: 0.18, 10: 0.13, 12: 0.06, 14: 0.02}, "Rehab": {10: 0.2, 12: 0.11, 14: 0.05, 16: 0.02}}
_QUEUES = {30: (25, 6), 60: (38, 9), 90: (55, 12), 120: (81, 14), 181: (129, 18)}
_OCCUPANCY = {"HASU": (22.35, 1.5), "ASU": (25.79, 1.5), "SA1": (19.11, 0.5), "SA2": (12.64, 0.7)}

STUDIES = [
    Study(
        1,
        "stroke_beds",
        [chance_of_delay(of, *each) for of, some in _DELAYS.items() for each in some.items()],
        100,
    ),
    Study(
        1,
        "pooled_beds",
        [metric("balked_share", "acute", 0.024, 0.0012), metric("balked_share", "rehab", 0.0386, 0.0027)],
        100,
    ),
    _critical_care(24, (295, 14), (46.9, 10), 0.893),
    _critical_care(28, (118, 10), (6.4, 1.5), 0.812),
    Study(
        3,
        "urgent_care",
        [metric("step_wait", "Triage", 3.6, 0.45), metric("step_wait", "Nurse", 16.1, 2.2)],
        200,
    ),
    _orthopedics(30, 5.11, 6.18),
    _orthopedics(40, 6.77, 4.82),
    Study(
        5,
        "blocked_pathway",
        [metric("occupancy", of, *each) for of, each in _OCCUPANCY.items()]
        + [metric("blocked", "HASU", 4.24, 1.5), metric("blocked", "ASU", 8.11, 1.5)],
        200,
    ),
    Study(6, "waiting_list", [queue_on(day, *each) for day, each in _QUEUES.items()], 300),
    _triage(169.4, 175.0, None),
    _triage(89.2, 274.4, None, **{"parameters.reserve": 3}),
    _triage(72.6, 180.0, 100.6, **{"resources.Beds.preempt": "evict", "resources.Beds.victim": "random"}),
    Study(8, "booking", [metric("wait", "all", 20.6, 0.6, DAY)], 100),
    Study(
        9,
        "waiting_room",
        [
            metric("step_wait", "Nurse", 10.06, 0.11),
            metric("balked", "all", 127, 4),
            metric("balked", "acuity=1", 25.4, 1),
        ],
        300,
    ),
    Study(
        9,
        "choice_of_queue",
        [
            metric("step_wait", "Nurse", 9.68, 0.3),
            metric("step_wait", "Doctor", 12.98, 0.4),
            metric("step_abandoned", "Nurse", 51.0, 2),
            metric("step_abandoned", "Doctor", 17.8, 1.2),
        ],
        300,
    ),
    Study(10, "buffered_line", [metric("balked", "all", 7.1, 0.76)], 100),
    Study(11, "machine_shop", [metric("completed", "part", 4032 * machine_availability(10, 0.1), 2, 10)], 30),
    Study(
        12,
        "linked_lists",
        [
            metric("queue_length", "Therapy", 15.514, 0.189),
            metric("queue_length", "Community", 6.138, 0.117),
            metric("queue_length", "Crisis", 0.044, 0.003),
        ],
        200,
    ),
    Study(
        13,
        "retrials",
        [
            metric("step_abandoned_share", "Call", 0.1251, 0),
            metric("step_wait_within_0s", "Call", 1 - 0.542, 0.0005),
            metric("step_wait_within_20s", "Call", 0.65, 0.008),
        ],
        60,
        {"parameters.again": 0},
    ),
    Study(
        13,
        "retrials",
        [
            metric("step_abandoned_share", "Call", 0.166, 0.004),
            metric("step_wait_within_20s", "Call", 0.541, 0.008),
        ],
        60,
    ),
]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("numbers", type=int, nargs="*", help="the models to run; by default all")
    parser.add_argument("--effort", type=float, default=1, help="multiplies the replications")
    given = parser.parse_args()
    for study in (each for each in STUDIES if each.number in given.numbers or not given.numbers):
        print(study.name, study.changes or "")
        print(study.compare(given.effort).round(4).to_string(index=False), end="\n\n", flush=True)
