"""CPU time to read an event log, beside pandas on the same file, and at ten times the rows.

python -m benchmarks.reading
"""

import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd

from sbe_core.formats.event_logs.file import read_event_log

ROWS = 59_000
TIMES = ["start_time", "end_time"]


def synthetic_log(rows: int) -> pd.DataFrame:
    rng = np.random.default_rng(1)
    starts = pd.Timestamp("2025-01-13") + pd.to_timedelta(rng.integers(1, 90, rows).cumsum(), "s")
    return pd.DataFrame(
        {
            "case_id": [f"case {row // 7}" for row in range(rows)],
            "activity": [f"step {row % 20}" for row in range(rows)],
            "resource": [f"person {number}" for number in rng.integers(0, 60, rows)],
            "start_time": starts,
            "end_time": starts + pd.to_timedelta(rng.integers(1, 3000, rows), "s"),
        }
    )


def write_xes(log: pd.DataFrame, path: Path) -> None:
    with path.open("w") as file:
        file.write("<log>\n")
        for place, (case, activity, resource, start, end) in enumerate(log.astype(str).to_numpy()):
            if place % 7 == 0:
                file.write("</trace>" * (place > 0) + f'<trace><string key="concept:name" value="{case}"/>\n')
            for transition, moment in (("start", start), ("complete", end)):
                file.write(
                    f'<event><string key="concept:name" value="{activity}"/>'
                    f'<string key="org:resource" value="{resource}"/>'
                    f'<string key="lifecycle:transition" value="{transition}"/>'
                    f'<date key="time:timestamp" value="{moment}"/></event>\n'
                )
        file.write("</trace></log>\n")


def write_workbook(log: pd.DataFrame, path: Path) -> None:
    from openpyxl import Workbook

    book = Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in (list(log.columns), *log.itertuples(index=False)):
        sheet.append(row)
    book.save(path)


EUROPEAN = "%d.%m.%Y %H:%M:%S"
FORMS: dict[str, tuple[Callable[[pd.DataFrame, Path], object], Callable[[Path], object]]] = {
    "log.csv": (
        lambda log, path: log.to_csv(path, index=False),
        lambda path: pd.read_csv(path, parse_dates=TIMES),
    ),
    "european.csv": (
        lambda log, path: log.to_csv(path, index=False, sep=";", date_format=EUROPEAN, encoding="utf-16"),
        lambda path: pd.read_csv(path, sep=";", parse_dates=TIMES, date_format=EUROPEAN, encoding="utf-16"),
    ),
    "log.parquet": (lambda log, path: log.to_parquet(path), pd.read_parquet),
    "log.xlsx": (write_workbook, lambda path: pd.read_excel(path, engine="calamine")),
    "log.xes": (write_xes, ElementTree.parse),
}
"""How each is written, and the peer, which is told the form and checks nothing."""


def seconds(read: Callable[[Path], object], path: Path) -> float:
    began = time.process_time()
    read(path)
    return time.process_time() - began


def main() -> None:
    small, large = synthetic_log(ROWS), synthetic_log(10 * ROWS)
    print(f"| file | {ROWS:,} rows (s) | peer (s) | ten times the rows |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for name, (write, peer) in FORMS.items():
            path = Path(folder, name)
            write(small, path)
            read = read_event_log(path).frame
            if not (read[["start", "end"]].to_numpy() == small[TIMES].to_numpy()).all():
                raise SystemExit(f"{name} was misread")
            ours, theirs = min(seconds(read_event_log, path) for _ in range(2)), seconds(peer, path)
            write(large, path)
            print(f"| {name} | {ours:.2f} | {theirs:.2f} | {seconds(read_event_log, path) / ours:.1f} x |")


if __name__ == "__main__":
    main()
