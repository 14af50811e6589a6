"""Do futures predict the real waits? The share who wait too long, from rolling starting points.

python -m benchmarks.late_share DATA/series [NAME]
"""

import sys
import tempfile
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import yaml

import input_models
import sbe_core
from sbe_core.experiments.execution.simulator import Simulator


class Case(NamedTuple):
    file: str
    learned: int
    """Weeks, or fewer where the trace has no more."""
    ahead: int
    starts: range
    staff: int
    minutes: int
    late: int
    scale: float
    replications: int


CASES = [
    Case("ed_iowa_hourly", 26, 13, range(26, 235, 29), 5, 25, 30, 1, 2),
    Case("ambulance_daily_by_priority", 26, 13, range(26, 187, 22), 3, 25, 30, 0.13, 2),
    Case("calls_technion_hourly_by_type", 3, 1, range(2, 4), 7, 3, 2, 1, 6),
]


def models(past: pd.DataFrame) -> dict[str, Any]:
    flock = {"kind": "flock_momentum", "preserve_variance": True}
    return {
        "calibrated": input_models.calibrate(past).model.spec(),
        **{f"affinity {affinity}": flock | {"affinity": affinity} for affinity in (0, 0.5, 0.8, 1)},
        "flock_momentum at its defaults": "flock_momentum",
    }


def late_share(case: Case, trace: pd.DataFrame, model: Any, start: pd.Timestamp, first: int) -> float:
    """The mean over replications, which are numbered from `first`."""
    metric = f"wait_within_{case.late}m"
    need = {"role": "Staff", "duration": {"dist": "lognormal", "mean": case.minutes, "cv": 0.5}}
    scenario = {
        "version": 1,
        "start": str(start),
        "horizon": f"{7 * case.ahead}d",
        "resources": {"Staff": {"roles": ["Staff"], "quantity": case.staff}},
        "sessions": {"visit": {"steps": [{"name": "Serve", "needs": [need]}]}},
        "inputs": {"past": {"trace": "trace.csv", "model": model}},
        "arrivals": {
            name: {"counts": {"input": "past", "column": name}, "scale": case.scale} for name in trace.columns
        },
        "metrics": [metric],
    }
    with tempfile.TemporaryDirectory() as folder:
        trace.to_csv(Path(folder, "trace.csv"))
        Path(folder, "scenario.yaml").write_text(yaml.safe_dump(scenario))
        loaded = sbe_core.load(Path(folder, "scenario.yaml"))
    simulator, place = Simulator(loaded), loaded.measures.index((metric, "all"))
    return 1 - float(
        np.mean([simulator.replicate(first + k).values[place] for k in range(case.replications)])
    )


def main(folder: Path, only: str = "") -> None:
    for case in (each for each in CASES if each.file.startswith(only)):
        trace, rows = pd.read_csv(folder / f"{case.file}.csv", index_col=0, parse_dates=True), []
        for week in case.starts:
            start = trace.index[0] + pd.Timedelta(weeks=week)
            weeks = (trace.index - start) / pd.Timedelta(weeks=1)
            past = trace[(weeks >= -case.learned) & (weeks < 0)]
            runs = {"real": (trace[(weeks >= 0) & (weeks < case.ahead)], "replay")}
            runs |= {name: (past, model) for name, model in models(past).items()}
            rows.append({name: late_share(case, *run, start, 10 * week) for name, run in runs.items()})
        shares = pd.DataFrame(rows)
        real = shares.pop("real")
        print(f"{case.file}, {len(real)} starts: {real.mean():.1%} are late")
        if case.ahead == 1:  # So short a trace is better judged with each week's own share in view.
            weeks = range(len(trace) // 168)
            firsts = [trace.index[0] + pd.Timedelta(weeks=week) for week in weeks]
            own = (late_share(case, trace, "replay", first, 1) for first in firsts)
            print("  the real weeks:", ", ".join(f"{share:.1%}" for share in own))
        for name, predicted in shares.items():
            bias, error = (predicted - real).agg(["mean", "sem"]) / real.mean()
            print(f"  {name}: {bias:+.0%} (standard error {error:.0%})", flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]), *sys.argv[2:])
