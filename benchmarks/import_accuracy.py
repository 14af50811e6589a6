"""How close an imported model comes to cases that it has not seen, by the published protocol.

pip install jellyfish pulp && pip install --no-deps log-distance-measures   # it asks for an older pandas
python -m benchmarks.import_accuracy DATA                                    # DATA/logs has the logs
"""

import sys
from collections.abc import Callable, Iterator
from datetime import timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from log_distance_measures.absolute_event_distribution import absolute_event_distribution_distance
from log_distance_measures.circadian_event_distribution import circadian_event_distribution_distance
from log_distance_measures.config import EventLogIDs
from log_distance_measures.cycle_time_distribution import cycle_time_distribution_distance
from log_distance_measures.n_gram_distribution import n_gram_distribution_distance
from log_distance_measures.relative_event_distribution import relative_event_distribution_distance

import sbe_core as sbe
from sbe_core.formats.event_logs.file import read_event_log
from sbe_core.mining.control_flow.holds import RELEASE

MEASURES = ["NGD", "AED", "CED", "RED", "CTD"]
PUBLISHED = {
    "Production.csv": [0.53, 61, 2.67, 18.7, 24.7],
    "ConsultaDataMining.csv.gz": [0.24, 242, 2.60, 15.6, 41.6],
    "BPIC_2012_W.csv.gz": [0.15, 72, 1.72, 54.9, 89.1],
}
"""The best in each cell of five methods, in the evaluation notebook of lukaskirchdorfer/AgentSimulator."""
IDS = EventLogIDs(case="case", activity="activity", start_time="start", end_time="end")
Split = tuple[pd.DataFrame, pd.DataFrame]


def by_end(log: pd.DataFrame) -> Split:
    """Rows sorted by end and cut at 80%. Cases that cross the cut are dropped."""
    log = log.sort_values("end", kind="stable")
    first, second = log.iloc[: int(0.8 * len(log))], log.iloc[int(0.8 * len(log)) :]
    return first[~first["case"].isin(second["case"])], second[~second["case"].isin(first["case"])]


def by_arrival(log: pd.DataFrame) -> Split:
    cases = log.groupby("case")["start"].min().sort_values(kind="stable").index
    early = log["case"].isin(cases[: int(0.8 * len(cases))])
    return log[early], log[~early]


def imported(train: pd.DataFrame, test: pd.DataFrame, half_life: str | None = None) -> Iterator[pd.DataFrame]:
    """Ten futures with as many cases as the test part, from its first start."""
    with TemporaryDirectory() as folder:
        train.sort_index().to_csv(Path(folder, "log.csv"), index=False)
        scenario = sbe.import_log(
            Path(folder, "log.csv"), Path(folder, "model"), half_life=half_life
        ).scenario
        start = str(test["start"].min().floor("s"))
        changes = {"start": start, "horizon": None, "max_sessions": test["case"].nunique()}
        sbe.run(scenario.set(changes), replications=10, workers=1, out=Path(folder, "run"), log=True)
        rows = pd.read_csv(Path(folder, "run", "event_log.csv"), dtype={"activity": str})
    times = {name: pd.to_datetime(rows[f"{name}_time"], format="ISO8601") for name in ("start", "end")}
    rows = rows.assign(case=rows["case_id"], **times)[~rows["activity"].str.endswith(RELEASE)]
    yield from (future for _, future in rows.groupby("replication"))


def recent(train: pd.DataFrame, test: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """With a half-life of a sixth of the log, which is about like drawing from its last third."""
    return imported(train, test, f"{(train['end'].max() - train['start'].min()).days // 6}d")


def last_cases(train: pd.DataFrame, test: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """The last cases as they were, moved by whole weeks to begin about when the test part does."""
    cases = train.groupby("case")["start"].min().sort_values(kind="stable").index
    last = train[train["case"].isin(cases[-test["case"].nunique() :])]
    shift = (test["start"].min() - last["start"].min()).round("7D")
    yield last.assign(start=last["start"] + shift, end=last["end"] + shift)


def distances(real: pd.DataFrame, simulated: pd.DataFrame) -> list[float]:
    both = (real, IDS, simulated, IDS)
    return [
        n_gram_distribution_distance(*both, n=3),
        absolute_event_distribution_distance(*both),
        circadian_event_distribution_distance(*both),
        relative_event_distribution_distance(*both),
        cycle_time_distribution_distance(*both, timedelta(hours=1)),
    ]


def score(method: Callable[..., Iterator[pd.DataFrame]], split: Split) -> np.ndarray:
    return np.mean([distances(split[1], future) for future in method(*split)], axis=0)


def mean_stays(log: pd.DataFrame) -> list[float]:
    """In hours: of all cases begun before the cut, the training part, its examples as drawn, and the test."""
    train, test = by_end(log)
    with TemporaryDirectory() as folder:
        train.sort_index().to_csv(Path(folder, "log.csv"), index=False)
        cases = sbe.import_log(Path(folder, "log.csv"), Path(folder, "model"), report=False).cases
    by_case = log.groupby("case")
    hours = (by_case["end"].max() - by_case["start"].min()) / timedelta(hours=1)
    trained, tested = (hours.index.isin(part["case"]) for part in (train, test))
    drawn = np.average(cases["response"], weights=cases["weight"]) / 60
    return [hours[~tested].mean(), hours[trained].mean(), drawn, hours[tested].mean()]


def main(data: Path) -> None:
    rows, beaten = [], 0
    for name, published in PUBLISHED.items():
        log = read_event_log(data / "logs" / name).frame[["case", "activity", "resource", "start", "end"]]
        print(name, "mean stays: begun, training, drawn, test", np.round(mean_stays(log)))
        rows.append([name, "by_end", "best published", *published])
        for split in (by_end, by_arrival):
            for method in (imported, recent, last_cases):
                scores = score(method, split(log))
                rows.append([name, split.__name__, method.__name__, *scores])
                beaten += (scores < published).sum() * (split is by_end and method is imported)
    print(pd.DataFrame(rows, columns=["log", "split", "method", *MEASURES]).round(2).to_string(index=False))
    print(f"The import beats the best published figure in {beaten} of {5 * len(PUBLISHED)} cells.")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
