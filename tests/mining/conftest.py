import itertools

import pandas as pd
import pytest

import sbe_core

MONDAY = pd.Timestamp("2025-03-03 08:00")


@pytest.fixture
def imported(tmp_path):
    """Import a DataFrame as a log. Its result also has `examples` and `folder`."""
    numbers = itertools.count(1)

    def import_(log, arrivals="recorded", **options):
        folder = tmp_path / f"model{next(numbers)}"
        log.to_csv(tmp_path / "log.csv", index=False)
        result = sbe_core.import_log(tmp_path / "log.csv", folder, arrivals=arrivals, report=False, **options)
        result.folder = folder
        result.examples = pd.read_csv(folder / "examples.csv", dtype=str, keep_default_na=False)
        return result

    return import_


@pytest.fixture
def log_of():
    """A log from rows of case, activity, resource, start and end, in minutes after a Monday's 08:00."""

    def written(rows):
        log = pd.DataFrame(rows, columns=["case_id", "activity", "resource", "start_time", "end_time"])
        times = {name: MONDAY + pd.to_timedelta(log[name], unit="min") for name in ("start_time", "end_time")}
        return log.assign(group=log["resource"].str.rstrip("0123456789"), **times)

    return written


@pytest.fixture
def response():
    """The mean response of a scenario, with more or fewer units in some groups."""

    def mean(scenario, extra=()):
        changed = scenario.set({f"resources.{group}.extra": n for group, n in dict(extra).items()})
        summary = sbe_core.run(changed, workers=1).summary
        return summary.query("metric == 'response' and of == 'all'")["mean"].item()

    return mean
