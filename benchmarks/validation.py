"""How often `sbe validate` passes a right model and fails a wrong one, on logs of a world that is known.

Run it as `python -m benchmarks.validation [--logs N]`.
"""

import argparse
import heapq
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import yaml

import sbe_core

OPENS, HOURS = pd.Timestamp("2025-03-03 08:00"), 8


@dataclass(frozen=True)
class World:
    """Triage, then a consultation, in order of arrival. Weekdays only; staff stay until all are seen."""

    days: int = 40
    a_day: float = 40
    doctors: int = 3
    consult: float = 22

    def log(self, rng: np.random.Generator) -> pd.DataFrame:
        """By the recursion of Kiefer and Wolfowitz, with nothing of our engine."""
        days = [day // 5 * 7 + day % 5 for day in range(self.days)]
        arrivals = np.concatenate(
            [day * 1440 + np.sort(rng.uniform(0, 60 * HOURS, rng.poisson(self.a_day))) for day in days]
        )
        rows, ready = [], arrivals.copy()
        for activity, staff, mean in (("Triage", 1, 5), ("Consult", self.doctors, self.consult)):
            free = [(0.0, unit) for unit in range(staff)]
            for case in np.argsort(ready):
                start, unit = max(ready[case], free[0][0]), free[0][1]
                ready[case] = start + rng.gamma(4, mean / 4)
                heapq.heapreplace(free, (ready[case], unit))
                rows.append(
                    (case + 1, activity, f"{activity}-{unit + 1}", arrivals[case], start, ready[case])
                )
        times = ["arrival_time", "start_time", "end_time"]
        log = pd.DataFrame(rows, columns=["case_id", "activity", "resource", *times])
        for name in times:
            log[name] = (OPENS + pd.to_timedelta(log[name], unit="min")).dt.round("s")
        return log.sort_values(["case_id", "start_time"])

    def scenario(self) -> dict[str, Any]:
        """The right model of it."""

        def group(role: str, quantity: int) -> dict[str, Any]:
            shift = {"start": "08:00", "end": "16:00", "days": "Mon-Fri"}
            return {"roles": [role], "quantity": quantity, "at_shift_end": "extend", "shifts": [shift]}

        def step(name: str, role: str, mean: float) -> dict[str, Any]:
            return {
                "name": name,
                "needs": {"role": role, "duration": {"dist": "gamma", "mean": mean, "cv": 0.5}},
            }

        day = [0] * 8 + [self.a_day / HOURS] * HOURS + [0] * 8
        return {
            "horizon": "28d",
            "resources": {"Nurses": group("Nurse", 1), "Doctors": group("Doctor", self.doctors)},
            "sessions": {
                "visit": {"steps": [step("Triage", "Nurse", 5), step("Consult", "Doctor", self.consult)]}
            },
            "arrivals": {"door": {"rate": {"per_hour": day * 5 + [0] * 48}}},
        }


WORLDS = {"busy": World(), "sparse": World(days=100, a_day=2.5, doctors=2, consult=90)}
MODELS: dict[str, dict[str, Any]] = {
    "right": {},
    "one doctor too few": {"resources.Doctors.extra": -1},
    "doctors begin an hour late": {"resources.Doctors.shifts.0.start": "09:00"},
    "consultations 30% too long": {"changes.wrong": {"step": "Consult", "scale": 1.3}},
    "consultations 30% too short": {"changes.wrong": {"step": "Consult", "scale": 0.7}},
    "30% too many arrivals": {"arrivals.door.scale": 1.3},
}


def verdicts(world: World, logs: int, folder: Path) -> pd.DataFrame:
    """For each model, how many of the logs gave each verdict."""
    (folder / "scenario.yaml").write_text(yaml.safe_dump(world.scenario()), encoding="utf-8")
    right, rows = sbe_core.load(folder / "scenario.yaml"), []
    for seed in range(logs):
        world.log(np.random.default_rng(seed)).to_csv(folder / "log.csv", index=False)
        for name, changes in MODELS.items():
            result = sbe_core.validate(right.set(changes), folder / "log.csv", seed=seed, workers=1)
            rows.append((name, result.manifest["verdict"]))
    table = pd.DataFrame(rows, columns=["model", "verdict"])
    columns = ["trusted", "inconclusive", "partly", "not trusted"]
    return pd.crosstab(table.model, table.verdict).reindex(index=list(MODELS), columns=columns, fill_value=0)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--logs", type=int, default=20)
    count = parser.parse_args().logs
    for title, known in WORLDS.items():
        with tempfile.TemporaryDirectory() as scratch:
            print(f"{title}\n{verdicts(known, count, Path(scratch)).to_string()}\n", flush=True)
