"""Write the synthetic event log that is shipped as `clinic_log`, and print what is true of its world.

python -m tools.make_clinic_log
"""

from pathlib import Path

import numpy as np

from sbe_core.formats.files.output import write_csv
from tools.known_world import Case, Habits, Person, Task, Workplace

DAY, WEEKS = 1440, 4
STAFF = {"Reception": 1, "Nurses": 3, "Doctors": 3}


def visit(rng: np.random.Generator) -> tuple[Task, ...]:
    """Four in ten patients have blood taken while their history is, and see a doctor again for the result."""

    def minutes(mean: float) -> float:
        return float(rng.gamma(4, mean / 4))

    tasks = [
        Task("Register", ("Reception",), minutes(4), ()),
        Task("History", ("Nurses",), minutes(12), (0,)),
    ]
    if rng.random() >= 0.4:
        return (*tasks, Task("Consult", ("Doctors",), minutes(20), (1,)))
    return (
        *tasks,
        Task("Blood test", ("Nurses",), minutes(8), (0,)),
        Task("Consult", ("Doctors",), minutes(20), (1, 2)),
        Task("Review", ("Doctors",), minutes(9), (3,), delay=minutes(35)),
    )


def clinic(**extra: int) -> Workplace:
    """Open from 08:00 to 18:00 on weekdays, with arrivals until 15:00. `extra` adds staff by group."""
    rng = np.random.default_rng(2025)
    days = [day for day in range(7 * WEEKS) if day % 7 < 5]
    times = [day * DAY + 480 + 420 * share for day in days for share in rng.beta(1.1, 1.3, rng.poisson(44))]
    hours = tuple((day * DAY + 480, day * DAY + 1080) for day in [*days, 7 * WEEKS])
    people = [
        Person(f"{group.removesuffix('s')} {number + 1}", group, (group,), hours)
        for group, count in STAFF.items()
        for number in range(count + extra.get(group, 0))
    ]
    return Workplace([Case(time, visit(rng)) for time in sorted(times)], people, Habits())


if __name__ == "__main__":
    write_csv(Path(__file__).parent.parent / "scenarios/clinic_log/visits.csv", clinic().log())
    for change in ({}, {"Doctors": 1}, {"Doctors": 2}, {"Nurses": -1}):
        print(change, f"mean response {clinic(**change).response:.1f} minutes")
