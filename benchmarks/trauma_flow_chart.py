"""The trauma center as a flow chart in plain SimPy. It uses nothing of sbe_core, and none of its examples."""

import csv
import math
import random
from collections.abc import Generator
from pathlib import Path
from statistics import fmean

import simpy

DISTRIBUTIONS = Path(__file__).parent.parent / "scenarios" / "trauma_center" / "distributions.csv"
STAFF = {"CCA staff": 7, "CT staff": 5, "Nurses": 3, "X-ray staff": 4}
ARRIVALS_A_MINUTE = 0.2
CHANCE_OF_ROUNDS = {1: 0.40, 2: 0.34, 3: 0.18, 4: 0.08}
X_RAY_ONLY, CT_ONLY = 0.55, 0.30
"""The rest of a round's patients have both."""

Flow = Generator[simpy.Event, None, None]


class TraumaCenter:
    def __init__(self, rng: random.Random) -> None:
        self.rng, self.env = rng, simpy.Environment()
        self.staff = {name: simpy.Resource(self.env, count) for name, count in STAFF.items()}
        self.worked = dict.fromkeys(STAFF, 0.0)
        self.responses: list[float] = []
        with DISTRIBUTIONS.open(encoding="utf-8") as file:
            self.times = {
                (int(row["rounds"]), int(row["round"]), row["step"]): (float(row["mean"]), float(row["cv"]))
                for row in csv.DictReader(file)
            }

    def door(self, patients: int) -> Flow:
        for _ in range(patients):
            yield self.env.timeout(self.rng.expovariate(ARRIVALS_A_MINUTE))
            self.env.process(self.patient())

    def patient(self) -> Flow:
        arrived = self.env.now
        (rounds,) = self.rng.choices(list(CHANCE_OF_ROUNDS), list(CHANCE_OF_ROUNDS.values()))
        for turn in range(1, rounds + 1):
            yield from self.visit("CCA staff", rounds, turn, "Assessment")
            yield from self.visit("Nurses", rounds, turn, "Preparation")
            lot = self.rng.random()
            if not X_RAY_ONLY <= lot < X_RAY_ONLY + CT_ONLY:
                yield from self.visit("X-ray staff", rounds, turn, "X-ray")
            if lot >= X_RAY_ONLY:
                yield from self.visit("CT staff", rounds, turn, "CT")
        yield from self.visit("CCA staff", rounds, rounds, "Final assessment")
        self.responses.append(self.env.now - arrived)

    def visit(self, staff: str, rounds: int, turn: int, step: str) -> Flow:
        mean, cv = self.times[rounds, turn, step]
        variance = math.log(1 + cv * cv)
        minutes = self.rng.lognormvariate(math.log(mean) - variance / 2, math.sqrt(variance))
        with self.staff[staff].request() as request:
            yield request
            yield self.env.timeout(minutes)
        self.worked[staff] += minutes


def replicate(patients: int, rng: random.Random) -> dict[tuple[str, str], float]:
    """From an empty center until the last patient has left: each metric, and what it is of."""
    center = TraumaCenter(rng)
    center.env.process(center.door(patients))
    center.env.run()
    busy, response = sum(center.worked.values()) / patients, fmean(center.responses)
    utilization = {
        ("utilization", n): center.worked[n] / (count * center.env.now) for n, count in STAFF.items()
    }
    return utilization | {
        ("busy", "all"): busy,
        ("wait", "all"): response - busy,
        ("response", "all"): response,
    }
