"""The rows that take a unit."""

import pandas as pd

from sbe_core.mining.spans import ints
from sbe_core.model.clock import DAY, SECOND


def seizures(needs: pd.DataFrame) -> pd.DataFrame:
    """The rows that take a unit, by start, each with the time at which it is `freed`."""
    staffed = needs[needs["unit"] >= 0]
    held = staffed["hold"] >= 0
    freed = staffed["end"].where(~held, staffed.groupby("hold")["end"].transform("max"))
    takes = staffed.assign(freed=freed)[~held | ~staffed.duplicated("hold")]
    return takes.sort_values(["start", "end"], kind="stable")


def queued_takes(needs: pd.DataFrame, steps: pd.DataFrame) -> pd.DataFrame:
    """`seizures`, with when each was `ready`, and whether it shows that nobody else was free (`queued`).

    It does if it began the moment that its unit came free, and not as a return to the same person.
    """
    takes = seizures(needs)
    ready = ints(steps["ready"])[ints(takes["step"])]
    idle = takes["start"] - takes.groupby("unit")["freed"].shift(fill_value=-DAY)
    returned = takes.duplicated(["case", "unit"]) & (takes["resource"] != "")
    return takes.assign(ready=ready, queued=(idle <= SECOND) & (ready < takes["start"]) & ~returned)
