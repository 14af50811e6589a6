"""How often `sbe validate` vouches for what-ifs on staffing, where it should and where it should not.

Run it as `python -m benchmarks.causes [--logs N]`.
"""

import argparse
import tempfile
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import yaml

import sbe_core

OPENS, HOURS = pd.Timestamp("2025-03-03 08:00"), 8


@dataclass(frozen=True)
class Desk:
    """One queue on weekdays, in order of arrival. Days differ in their demand and in who is at work."""

    days: int = 20
    a_day: float = 90
    clerks: int = 5
    absence: float = 0.25
    """The chance that one clerk is away on a day."""
    work: float = 16
    heavy_days: float = 0
    """How far a day's mean work may lie from `work`, as a share of it."""
    patience: float | None = None
    """The mean, of an exponential distribution."""
    friday_delay: float = 0
    """Minutes that a case on a Friday waits for something other than a clerk."""

    def log(self, rng: np.random.Generator) -> pd.DataFrame:
        """By the recursion of Kiefer and Wolfowitz, with nothing of our engine."""
        rows = [row for day in range(self.days) for row in self._day(day // 5 * 7 + day % 5, rng)]
        times = ["arrival", "start", "end"]
        log = pd.DataFrame(rows, columns=["resource", *times]).assign(activity="Serve")
        for name in times:
            log[name] = (OPENS + pd.to_timedelta(log[name], unit="min")).dt.round("s")
        return log.rename_axis("case").reset_index()

    def _day(self, day: int, rng: np.random.Generator) -> list[tuple[str, float, float, float]]:
        present = rng.permutation(self.clerks)[int(rng.random() < self.absence) :]
        free, rows = dict.fromkeys(present.tolist(), 0.0), []
        count = rng.poisson(self.a_day * rng.lognormal(0, 0.12))
        work = self.work * (1 + rng.uniform(-self.heavy_days, self.heavy_days) if self.heavy_days else 1)
        for arrival in day * 1440 + np.sort(rng.uniform(0, 60 * HOURS, count)):
            ready, clerk = (
                arrival + self.friday_delay * (day % 7 == 4),
                min(free, key=lambda each: free[each]),
            )
            start, leaves = max(ready, free[clerk]), ready + rng.exponential(self.patience or np.inf)
            if leaves < start:
                rows.append(("", arrival, np.nan, leaves))
            else:
                free[clerk] = start + rng.gamma(4, work / 4)
                rows.append((f"Clerk-{clerk + 1}", arrival, start, free[clerk]))
        return rows

    def scenario(self) -> dict[str, Any]:
        """The right model of it, with the usual roster."""
        need = {"role": "Clerk", "duration": {"dist": "gamma", "mean": self.work, "cv": 0.5}}
        patience = {"patience": {"dist": "exponential", "mean": self.patience}} if self.patience else {}
        shift = {"start": "08:00", "end": "16:00", "days": "Mon-Fri"}
        day = [0] * 8 + [self.a_day / HOURS] * HOURS + [0] * 8
        return {
            "horizon": "28d",
            "resources": {
                "Clerks": {
                    "roles": ["Clerk"],
                    "quantity": self.clerks,
                    "at_shift_end": "extend",
                    "shifts": [shift],
                }
            },
            "sessions": {"visit": {"steps": [{"name": "Serve", "needs": [need], **patience}]}},
            "arrivals": {"door": {"rate": {"per_hour": day * 5 + [0] * 48}}},
        }


def replaying(log: pd.DataFrame, folder: Path) -> dict[str, Any]:
    """Changes by which nothing queues: cases of the same time of the week are drawn, with their waits."""
    minutes = {
        name: (log[to] - log[since]).dt.total_seconds() / 60
        for name, since, to in (("delay", "arrival", "start"), ("duration", "start", "end"))
    }
    earlier = log.arrival - pd.Timedelta(weeks=52)
    examples = {
        "session": "old-" + log.case.astype(str),
        "step": 0,
        "stepName": "Serve",
        "role": "Clerk",
        "arrival": earlier,
    }
    pd.DataFrame(examples | minutes).to_csv(folder / "examples.csv", index=False)
    return {
        "sessions.visit": {"examples": "examples.csv", "match": "time_of_week"},
        "exclude.roles": ["Clerk"],
    }


def padded(log: pd.DataFrame, desk: Desk) -> dict[str, Any]:
    """Changes by which tasks are 30% too short, and a delay makes up most of the wait.

    This is what a model becomes that knows nothing of unlogged work: it ranks the days rightly, and says
    that staffing hardly matters.
    """
    wait = (log.start - log.arrival).dt.total_seconds().mean() / 60
    step = desk.scenario()["sessions"]["visit"]["steps"][0]
    step["needs"][0]["duration"]["mean"] *= 0.7
    return {"sessions.visit.steps": [step | {"delay": 0.8 * wait}]}


WORLDS = {
    "queues": (Desk(), ["right", "replays delays", "queues too short"]),
    "queues and giving up": (Desk(patience=20), ["right"]),
    "queues and heavy days": (Desk(heavy_days=0.3), ["right", "queues too short"]),
    "delays on Fridays": (Desk(clerks=9, friday_delay=30), ["replays delays"]),
}


def validated(desk: Desk, model: str, seed: int, folder: Path, replications: int = 10) -> sbe_core.Result:
    """The wrong models are made from another log of the same world."""
    rng = np.random.default_rng(seed)
    desk.log(rng).to_csv(folder / "log.csv", index=False)
    (folder / "scenario.yaml").write_text(yaml.safe_dump(desk.scenario()), encoding="utf-8")
    scenario = sbe_core.load(folder / "scenario.yaml")
    if model != "right":
        other = replace(desk, days=20).log(rng)
        scenario = scenario.set(
            replaying(other, folder) if model == "replays delays" else padded(other, desk)
        )
    return sbe_core.validate(
        scenario, folder / "log.csv", since=OPENS.date(), replications=replications, seed=seed, workers=1
    )


def verdicts(logs: int, folder: Path) -> pd.DataFrame:
    """For each world and model, how many of the logs gave each verdict on the causes."""
    rows = [
        (
            world,
            model,
            days,
            validated(replace(desk, days=days), model, seed, folder).manifest["causes"]["verdict"],
        )
        for world, (desk, models) in WORLDS.items()
        for model, days, seed in product(models, (7, 20), range(logs))
    ]
    table = pd.DataFrame(rows, columns=["world", "model", "days", "verdict"])
    return pd.crosstab([table.world, table.model, table.days], table.verdict)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--logs", type=int, default=10)
    with tempfile.TemporaryDirectory() as scratch:
        print(verdicts(parser.parse_args().logs, Path(scratch)).to_string())
