"""The work that a group of a random world does without recording it. Times are minutes."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from tools.known_world import Task


@dataclass(frozen=True)
class Unlogged:
    notes: float = 0
    """As a share of the recorded work."""
    notes_style: str = "share"
    """Or `fixed`, for notes that do not depend on the task's length, or `some`, for two tasks in three."""
    usual_task: float = 0
    rests: tuple[float, ...] = ()
    """The length of each of a day's breaks."""
    duties: float = 0
    """As a share of the day."""
    duty_length: float = 0

    @classmethod
    def drawn(cls, seed: int, group: str, traits: Collection[str], scale: float) -> "Unlogged":
        """Each of the world's kinds of unlogged work is missing from one group in five."""
        rng = np.random.default_rng([seed, ord(group[0]), 7])
        has = {kind: rng.random() < 0.8 and kind in traits for kind in ("notes", "rests", "duties")}
        less = 1 if sum(has.values()) < 2 else 0.6
        return cls(
            notes=has["notes"] * less * rng.uniform(0.15, 0.7),
            notes_style=str(rng.choice(["share", "share", "fixed", "some"])),
            usual_task=9 * scale,
            rests=[(15.0, 45.0, 15.0), (30.0, 30.0, 30.0), (20.0, 40.0)][rng.integers(3)] * has["rests"],
            duties=has["duties"] * less * rng.uniform(0.15, 0.4),
            duty_length=float(rng.choice([10, 25, 50])),
        )

    @property
    def away(self) -> float:
        """Roughly the share of the day that breaks and duties take."""
        return self.duties + sum(self.rests) / 540

    def after(self, task: Task, rng: np.random.Generator) -> float:
        """The length of the notes on a task."""
        noise = rng.gamma(5, 1 / 5)
        if self.notes_style == "some":
            noise *= 1.5 * (rng.random() < 2 / 3)
        return self.notes * noise * (self.usual_task if self.notes_style == "fixed" else task.work)

    def errands(
        self, spans: Iterable[tuple[float, float]], rng: np.random.Generator
    ) -> Iterator[tuple[float, float]]:
        """When each break or duty falls due in these spans on duty, and its length."""
        for first, last in spans:
            for number, length in enumerate(self.rests if last - first > 300 else self.rests[:1], 1):
                usual = first + (last - first) * number / (len(self.rests) + 1)
                yield usual + rng.uniform(-45, 45), length * rng.uniform(0.8, 1.2)
            if self.duties:
                for due in rng.uniform(
                    first, last, rng.poisson(self.duties * (last - first) / self.duty_length)
                ):
                    yield due, self.duty_length * rng.lognormal(-0.18, 0.6)
