"""CPU time to import a log, and ten of it end to end.

python -m benchmarks.import_speed LOG
"""

import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from sbe_core.formats.event_logs.file import read_event_log


def repeated(log: pd.DataFrame, times: int) -> pd.DataFrame:
    """Each copy has cases of its own, and follows the last by whole weeks."""
    span = pd.Timedelta(weeks=(log["end"].max() - log["start"].min()).days // 7 + 1)
    return pd.concat(
        log.assign(case=log["case"] + f"/{k}", start=log["start"] + k * span, end=log["end"] + k * span)
        for k in range(times)
    )


def seconds(log: pd.DataFrame) -> float:
    """The whole command: start-up, reading, mining, two replays, the files and the report."""
    with TemporaryDirectory() as folder:
        log.to_csv(Path(folder, "log.csv"), index=False)
        before = os.times()
        subprocess.run(
            [sys.executable, "-m", "sbe_core", "import", "log.csv", "--quiet"], cwd=folder, check=True
        )
        return sum(os.times()[2:4]) - sum(before[2:4])


if __name__ == "__main__":
    rows = read_event_log(sys.argv[1]).frame.drop(columns="line")
    once, tenfold = min(seconds(rows) for _ in range(2)), seconds(repeated(rows, 10))
    print(f"{len(rows):,} rows: {once:.1f} s. Ten times the rows: {tenfold / once:.1f} times as long.")
