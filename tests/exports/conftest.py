from types import SimpleNamespace

import pandas as pd
import pytest

from sbe_core.api.logs import LogFile
from sbe_core.limits import Limits

MINUTE = pd.Timedelta(minutes=1)


@pytest.fixture
def read(tmp_path):
    """Read a path, a text or a DataFrame as the import does, without mining it."""

    def read_(log, mapping=None, **columns):
        if isinstance(log, pd.DataFrame):
            log = log.to_csv(index=False)
        if isinstance(log, str):
            (tmp_path / "log.csv").write_text(log)
            log = tmp_path / "log.csv"
        return LogFile(log, columns, None, mapping).read(Limits())

    return read_


@pytest.fixture
def figures():
    """Counts, and means in minutes. The wait and the work are those of one step of the served, or of all."""

    def of(log, step=None):
        rows = log.frame.assign(arrival=log.frame.get("arrival", log.frame.start))
        rows = rows.assign(arrival=rows.arrival.fillna(rows.start))
        rows = rows.drop_duplicates(["case", "activity", "start"]).sort_values(["case", "start", "end"])
        ready = rows.groupby("case").end.shift().fillna(rows.arrival)
        own = ~rows.left & (rows.activity == step if step else True)
        cases = rows.groupby("case").agg(arrival=("arrival", "min"), end=("end", "max"))
        return SimpleNamespace(
            cases=len(cases),
            left=rows.left.sum(),
            wait=((rows.start - ready) / MINUTE)[own].clip(lower=0).mean(),
            work=((rows.end - rows.start) / MINUTE)[own].mean(),
            stay=((cases.end - cases.arrival) / MINUTE).mean(),
        )

    return of
