"""Write the synthetic export that is shipped as `urgent_care_export`, and print what is true of its world.

python -m tools.make_urgent_care_export
"""

from pathlib import Path

import numpy as np
import pandas as pd

from sbe_core.formats.files.output import write_csv
from tools.known_world import Case, Habits, Person, Task, Workplace

DAYS, OPENS = 28, 8
ARRIVALS = (7, 9, 9, 8, 6, 5, 4, 4, 4, 5, 4, 3)
"""In each hour from the opening. The doors close two hours before the staff leave."""
MONDAY_RUSH = 1.2
SHIFTS = {"Nurse": [(8, 15)] * 2 + [(15, 22)] * 2, "Doctor": [(8, 15)] * 3 + [(15, 22)] * 3}


def visit(rng: np.random.Generator) -> tuple[Task, ...]:
    """Doctors write notes that the export does not show, and patients give up after a long wait for them."""
    triage, consultation, notes, patience = rng.gamma(4, np.array([6, 17, 4, 170]) / 4)
    return (
        Task("Triage", ("Nurse",), 1 + triage, ()),
        Task("Consultation", ("Doctor",), 1 + consultation, (0,), notes=notes, patience=patience),
    )


def center() -> Workplace:
    rng = np.random.default_rng(2025)
    times = [
        60 * (24 * day + hour + share)
        for day in range(DAYS)
        for hour, rate in enumerate(ARRIVALS, OPENS)
        for share in rng.random(rng.poisson(rate * (MONDAY_RUSH if day % 7 == 0 else 1)))
    ]
    people = [
        Person(f"{role} {number}", role, (role,), daily(*hours))
        for role, shifts in SHIFTS.items()
        for number, hours in enumerate(shifts, 1)
    ]
    return Workplace([Case(time, visit(rng)) for time in sorted(times)], people, Habits())


def daily(start: int, end: int) -> tuple[tuple[float, float], ...]:
    return tuple((60 * (24 * day + start), 60 * (24 * day + end)) for day in range(DAYS))


def export(world: Workplace) -> pd.DataFrame:
    """A row for each visit, to the minute, with the day first."""
    log = world.log("min").set_index("case_id").sort_index()
    triage, seen = (log[log.activity == name] for name in ("Triage", "Consultation"))
    served = seen.start_time.notna()

    def written(times: pd.Series) -> pd.Series:
        return times.dt.strftime("%d/%m/%Y %H:%M")

    return pd.DataFrame(
        {
            "Visit number": triage.index + 70_000,
            "Arrival": written(triage.arrival_time),
            "Triage start": written(triage.start_time),
            "Triage end": written(triage.end_time),
            "Nurse": triage.resource,
            "Consultation start": written(seen.start_time),
            "Consultation end": written(seen.end_time.where(served)),
            "Doctor": seen.resource,
            "Departure": written(seen.end_time),
            "Outcome": served.map({True: "Treated", False: "Left without being seen"}),
        }
    )


if __name__ == "__main__":
    truth = center()
    write_csv(Path(__file__).parent.parent / "scenarios/urgent_care_export/visits.csv", export(truth))
    print(f"{len(truth.cases)} visits, of which {len(truth.gave_up)} left; response {truth.response:.1f} min")
