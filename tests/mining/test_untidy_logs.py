"""Logs of a queue that is worked out here, spoiled as real systems spoil them."""

import heapq

import numpy as np
import pandas as pd
import pytest

MONDAY = pd.Timestamp("2025-03-03")


def served(servers, mean, turnaround=0, cases=500, load=1.7):
    """First come, first served; in seconds. The same cases come whatever the number of servers."""
    rng = np.random.default_rng(1)
    arrivals = np.rint(rng.exponential((mean + turnaround) / load, cases).cumsum())
    free, rows = [(0, number) for number in range(servers)], []
    for arrival, length in zip(arrivals, np.rint(rng.gamma(4, mean / 4, cases)), strict=True):
        since, number = heapq.heappop(free)
        rows.append((arrival, start := max(arrival, since), start + length, f"Unit{number}"))
        heapq.heappush(free, (start + length + turnaround, number))
    return pd.DataFrame(rows, columns=["arrival_time", "start_time", "end_time", "resource"])


def as_log(rows):
    times = {name: MONDAY + pd.to_timedelta(rows[name], unit="s") for name in rows if name.endswith("_time")}
    return rows.assign(
        case_id=rows.index, group="Units", **{"activity": rows.get("activity", "See")}, **times
    )


@pytest.fixture
def assert_saving(imported, response):
    def check(log, **world):
        two, three = (
            (rows.end_time - rows.arrival_time).mean() / 60 for rows in (served(n, **world) for n in (2, 3))
        )
        result = imported(log)
        assert result.groups.set_index("group").units["Units"] == 2
        saving = response(result.scenario) - response(result.scenario, {"Units": 1})
        assert saving == pytest.approx(two - three, rel=0.15)
        return " ".join(result.notes.note)

    return check


@pytest.mark.parametrize("decimals", [0, 2])
def test_rounded_durations_do_not_hide_the_queue(assert_saving, decimals):
    rows = served(2, 1500)
    minutes = ((rows.end_time - rows.start_time) / 60).round(decimals)
    log = as_log(rows).drop(columns="end_time").assign(duration=minutes)
    assert "taken to be rounded" in assert_saving(log, mean=1500)


def test_a_forgotten_sign_off_is_cut_short_and_named(assert_saving):
    rows = served(2, 1500)
    rows.loc[[100, 300], "end_time"] += 8 * 3600
    assert "lines 102, 302" in assert_saving(as_log(rows), mean=1500)


def test_an_unlogged_turnaround_of_a_long_task_is_work(assert_saving):
    world = {"mean": 86_400, "turnaround": 1800}
    assert_saving(as_log(served(2, **world)), **world)


def test_an_unlogged_turnaround_of_a_held_bed_is_an_async_step(assert_saving):
    world = {"mean": 86_400, "turnaround": 1800}
    stays = as_log(served(2, **world).assign(activity="Stay"))
    care = stays.assign(activity="Care", resource="", group="")
    assert "30.0 minutes" in assert_saving(
        pd.concat([stays, care.assign(start_time=care.start_time + pd.Timedelta("1h"))]), **world
    )


def test_the_times_after_midnight_follow_a_visits_date(imported):
    rows = [(1, "Triage", "23:40", "23:50"), (1, "See", "00:10", "00:30"), (2, "See", "08:00", "08:10")]
    log = pd.DataFrame(rows, columns=["case_id", "activity", "Start", "End"])
    result = imported(log.assign(**{"Visit Date": "2025-03-13"}))
    assert sorted(result.cases.response) == [10, 50]


def test_a_log_of_starts_gives_each_step_the_time_until_the_next(imported, log_of):
    rows = [
        (k, name, "Nurse1", 60 * k + at, 0) for k in range(5) for name, at in (("A", 0), ("B", 6), ("C", 31))
    ]
    result = imported(log_of(rows).drop(columns="end_time"))
    assert result.waiting.set_index("activity").work[["A", "B"]].tolist() == [6, 25]
    assert "lengths are estimates" in " ".join(result.warnings)


@pytest.mark.parametrize(("header", "named"), [("Queued At", {}), ("Rang", {"arrival": "Rang"})])
def test_a_column_of_arrivals_may_have_any_name_and_spelling(imported, header, named):
    times = {header: "03/13/2025 0750", "start": "03/13/2025 0800", "end": "03/13/2025 0815"}
    log = pd.DataFrame([{"Patient ID": 7, "CSN": visit, "activity": "Call", **times} for visit in "ab"])
    assert imported(log, columns=named).cases.response.tolist() == [25, 25]


def test_an_end_in_2099_is_no_end_and_a_mistyped_year_is_named(imported):
    log = as_log(served(3, 600, cases=120))
    log.loc[5, "end_time"] = pd.Timestamp("2099-12-31")
    log.loc[9, "arrival_time"] -= pd.Timedelta("365D")
    result = imported(log)
    assert len(result.cases) == 119
    assert "The longest is '9'" in " ".join(result.warnings)
