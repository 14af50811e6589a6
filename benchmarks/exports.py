"""Time and memory to read an export with a row for each visit, at two sizes.

python -m benchmarks.exports
"""

import resource
import time
from io import StringIO
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from sbe_core.api.logs import LogFile
from sbe_core.limits import Limits
from tests.exports.systems import clinic


def write(rows: int, path: Path) -> None:
    """The invented clinic's visits, over and over, on the days of four years."""
    visits = pd.read_csv(StringIO(clinic()[0]), sep=";", dtype=str)
    days = pd.date_range("2021-01-01", periods=1461).strftime("%d.%m.%Y").to_numpy()
    for first in range(0, rows, 50_000):
        numbers = np.arange(first, min(first + 50_000, rows))
        part = visits.iloc[numbers % len(visits)]
        part = part.assign(**{"Patient no": numbers, "Clinic date": days[numbers * len(days) // rows]})
        part.to_csv(path, sep=";", index=False, mode="a", header=not first)


def main() -> None:
    print(
        "| visits | steps | CPU seconds | as a multiple of pandas.read_csv | peak MB |\n|---|---|---|---|---|"
    )
    for rows in (100_000, 1_000_000):
        with TemporaryDirectory() as folder:
            write(rows, path := Path(folder, "visits.csv"))
            begun = time.process_time()
            pd.read_csv(path, sep=";", dtype=str)
            parsed = time.process_time()
            steps = len(LogFile(path, None, None).read(Limits()).frame)
            ours = time.process_time() - parsed
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000
        print(
            f"| {rows:,} | {steps:,} | {ours:.1f} | {ours / (parsed - begun):.0f} | {peak:,.0f} |", flush=True
        )


if __name__ == "__main__":
    main()
