"""How often a verdict that rests on the edges of a run gets through, and a sound one does not; and the time.

python -m benchmarks.doubts [SEEDS]
"""

import sys
import time
from collections import Counter
from contextlib import ExitStack
from pathlib import Path
from typing import Any
from unittest.mock import patch

import sbe_core as sbe

ROOT = Path(__file__).parent.parent
WARD = ROOT / "tests/verdicts/cases/optimize-overloaded.yaml"
BEDS, STAY = "resources.Beds.quantity", "sessions.patient.steps.0.needs.0.duration.mean"


def erlang_wait(servers: int, load: float) -> float:
    """Erlang C, in mean stays."""
    blocked = 1.0
    for count in range(1, servers + 1):
        blocked = load * blocked / (count + load * blocked)
    return blocked / (1 - load / servers * (1 - blocked)) / (servers - load)


def queue(servers: int, load: float, stay: float, horizon: str, limit: float) -> dict[str, Any]:
    """An M/M/c queue with no warm-up. The stay is in minutes, and the limit a multiple of the true wait."""
    return {
        BEDS: servers,
        STAY: stay,
        "arrivals.admissions.rate": f"{load / stay}/min",
        "horizon": horizon,
        "targets": [f"wait <= {limit * stay * erlang_wait(servers, load):.3f}"],
    }


QUEUES = {
    "missed: 23 beds, 10-day stays, 28 days": queue(23, 20, 14_400, "28d", 0.72),
    "missed: 6 beds, 2-day stays, 28 days": queue(6, 5, 2880, "28d", 0.8),
    "missed: 1 theatre, 2-hour cases, 3 days": queue(1, 0.85, 120, "3d", 0.8),
    "met: 2 clerks, 20-minute visits, 3 days": queue(2, 1.4, 20, "3d", 1.4),
    "met: 1 theatre, 2-hour cases, 28 days": queue(1, 0.7, 120, "28d", 1.5),
    "met: 26 beds, 10-day stays, 28 days": queue(26, 20, 14_400, "28d", 4),
}


def cpu_seconds(scenario: sbe.Scenario, tries_bottleneck: bool) -> float:
    with ExitStack() as stack:
        if not tries_bottleneck:
            stack.enter_context(patch("sbe_core.experiments.run.bottleneck_findings", lambda _: []))
        began = time.process_time()
        sbe.run(scenario, workers=1)
        return time.process_time() - began


def main(seeds: int) -> None:
    ward = sbe.load(WARD)
    for name, changes in QUEUES.items():
        results = (sbe.run(ward.set(changes), seed=seed, workers=1).targets for seed in range(1, seeds + 1))
        print(name, dict(Counter(each.reason[0] or each.verdict[0] for each in results)), flush=True)
    for name in ("emergency_department", "trauma_center"):
        scenario = sbe.load(ROOT / "scenarios" / name / "scenario.yaml")
        without = min(cpu_seconds(scenario, False) for _ in range(2))
        print(f"{name}: {cpu_seconds(scenario, True) / without:.2f} times as long with the bottleneck")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 20)
