"""A custom input model. Load it with --plugin surge.py, or import it."""

import numpy as np
import pandas as pd
from pydantic import Field

from input_models import InputModel


class Surge(InputModel):
    """The trace, with some days far busier than they were."""

    kind = "surge"  # What a scenario calls it.

    # Each field is a parameter: validated, set in YAML and swept like any other.
    factor: float = Field(default=1.5, ge=0, description="How many times as busy a day of surge is.")
    chance: float = Field(default=0.2, ge=0, le=1, description="The chance that a day has a surge.")

    def fit(self, frame):
        """Optional: for work that is done once. Keep its results under names that begin with _."""
        super().fit(frame)
        times = self.observed.times
        if times is None:
            raise ValueError("surge needs to know the days; give it a trace with a time column")
        self._rows_a_day = pd.Series(times.date).value_counts().max()
        return self

    def generate(self, trace, length, rng):
        """One future of `length` rows. All chance comes from `rng`; the framework rounds the counts."""
        rows = np.arange(length)
        day = rows // self._rows_a_day
        surges = rng.random(day[-1] + 1) < self.chance
        return trace[rows % len(trace)] * np.where(surges[day], self.factor, 1.0)[:, None]
