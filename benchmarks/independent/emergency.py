"""The shipped emergency department under the papers' flock, from the engine's rules with no code of sbe.

    python -m benchmarks.independent.emergency

It prints the mean over many weeks of `wait_p90`, with its standard error. Times are minutes.
"""

import heapq
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import norm

TRACE = Path(__file__).parents[2] / "scenarios/emergency_department/arrivals.csv"
HOURS, WARMUP, NOISE, BEDS = 8 * 24, 24 * 60, 0.08, 14


@dataclass
class Step:
    needs: dict[str, float]
    """The minutes of each role. A bed is taken at its first need, and given back after its second."""
    delay: float = 0
    patience: float | None = None


@dataclass(eq=False)
class Patient:
    priority: int
    arrival: float
    steps: list[Step]
    enabled: float = 0
    wait: float = 0
    units: dict[str, int] = field(default_factory=dict)
    """The unit of each role that last served."""


def pathway(acuity: str, rng: np.random.Generator) -> list[Step]:
    def lognormal(mean: float, cv: float) -> float:
        return rng.lognormal(np.log(mean / np.sqrt(1 + cv**2)), np.sqrt(np.log(1 + cv**2)))

    def gamma(mean: float, cv: float) -> float:
        return rng.gamma(cv**-2, mean * cv**2)

    if acuity == "critical":
        return [
            Step({"bed": 0, "doctor": lognormal(35, 0.4), "nurse": lognormal(45, 0.4)}),
            Step({"nurse": 10, "bed": 10}, delay=rng.triangular(60, 120, 240)),
        ]
    triage = Step({"nurse": gamma(6, 0.4)})
    if acuity == "minor":
        return [triage, Step({"doctor": lognormal(14, 0.5)}, patience=rng.uniform(60, 300))]
    return [
        triage,
        Step({"bed": 0}, patience=rng.uniform(180, 480)),
        Step({"doctor": lognormal(18, 0.5)}),
        Step({"nurse": gamma(15, 0.5)}),
        Step({"doctor": 8, "bed": 8}, delay=rng.triangular(30, 45, 120)),
    ]


def future(trace: np.ndarray, affinity: float, rng: np.random.Generator) -> np.ndarray:
    """Hourly counts: the trace plus AR(1) noise, cut at zero and scaled back to the trace's mean."""
    step, counts = NOISE * np.ptp(trace), np.zeros(HOURS, int)
    offset = variance = 0.0
    for hour, level in enumerate(trace[:HOURS]):
        offset = (1 - affinity) * offset + rng.normal(0, step)
        variance = (1 - affinity) ** 2 * variance + step**2
        z = level / variance**0.5
        mean_after_cut = level * norm.cdf(z) + variance**0.5 * norm.pdf(z)
        counts[hour] = np.floor(max(0, level + offset) * level / mean_after_cut + rng.random())
    return counts


class Department:
    def __init__(self, extra_doctors: int) -> None:
        self.extra, self.now, self.order = extra_doctors, 0.0, count()
        self.events: list[tuple] = []
        self.queue: list[Patient] = []
        sizes = {"bed": BEDS, "nurse": 5, "doctor": 4 + 2 * extra_doctors}
        self.free = {role: list(range(size)) for role, size in sizes.items()}
        """Longest free first."""

    def at(self, time: float, action=lambda: None, *arguments) -> None:
        heapq.heappush(self.events, (time, next(self.order), action, arguments))

    def run(self, patients: list[Patient]) -> None:
        for patient in patients:
            self.at(patient.arrival, self.enable, patient)
        for hour in range(2 * HOURS):
            self.at(60 * hour)  # A shift may begin.
        while self.events:
            self.now = self.events[0][0]
            while self.events and self.events[0][0] == self.now:
                _, _, action, arguments = heapq.heappop(self.events)
                action(*arguments)
            for patient in sorted(self.queue, key=lambda each: (each.priority, each.enabled)):
                self.try_to_start(patient)

    def is_on_duty(self, role: str, unit: int) -> bool:
        hour = self.now // 60 % 24
        if role != "doctor":
            return role == "bed" or unit < (5 if 7 <= hour < 23 else 3)
        if unit >= 3 + self.extra:
            return hour >= 12
        return unit < (3 if 8 <= hour < 20 else 2) + self.extra

    def enable(self, patient: Patient) -> None:
        patient.enabled, step = self.now, patient.steps[0]
        self.queue.append(patient)
        if step.patience is not None:
            self.at(self.now + step.patience, self.give_up, patient, step)

    def give_up(self, patient: Patient, step: Step) -> None:
        if patient in self.queue and patient.steps[0] is step:
            self.leave_queue(patient)

    def leave_queue(self, patient: Patient) -> None:
        self.queue.remove(patient)
        patient.wait += self.now - patient.enabled

    def choose(self, patient: Patient, role: str) -> int | None:
        last = patient.units.get(role)
        if last is not None and role == "bed":
            return last
        if last is not None and role == "doctor" and self.is_on_duty(role, last):
            return last if last in self.free[role] else None
        return next((unit for unit in self.free[role] if self.is_on_duty(role, unit)), None)

    def try_to_start(self, patient: Patient) -> None:
        chosen = {role: self.choose(patient, role) for role in patient.steps[0].needs}
        if None in chosen.values():
            return
        self.leave_queue(patient)
        needs = patient.steps.pop(0).needs
        for role, unit in chosen.items():
            if role != "bed" or "bed" not in patient.units:
                self.free[role].remove(unit)
            if role != "bed" or "bed" in patient.units:
                self.at(self.now + needs[role], self.free[role].append, unit)
        patient.units |= chosen
        if patient.steps:
            self.at(self.now + max(needs.values()) + patient.steps[0].delay, self.enable, patient)


def wait_p90(trace: pd.DataFrame, extra_doctors: int, affinity: float, rng: np.random.Generator) -> float:
    patients = [
        Patient(priority, 60 * (hour + rng.random()), pathway(acuity, rng))
        for priority, acuity in enumerate(("critical", "urgent", "minor"))
        for hour in np.repeat(np.arange(HOURS), future(trace[acuity].to_numpy(), affinity, rng))
    ]
    Department(extra_doctors).run(patients)
    return np.quantile([patient.wait for patient in patients if patient.arrival >= WARMUP], 0.9)


if __name__ == "__main__":
    trace, rng = pd.read_csv(TRACE), np.random.default_rng(1)
    for extra in (0, 1):
        for affinity in (0.5, 0.1):
            weeks = pd.Series(wait_p90(trace, extra, affinity, rng) for _ in range(200))
            print(f"{extra} extra, affinity {affinity}: {weeks.mean():.1f} ({weeks.sem():.1f})")
