"""Logs that are exported while cases are open, from worlds that are simulated here without the product."""

import heapq
import random

import pandas as pd
import pytest

import sbe_core
from sbe_core.errors import InputError

ORIGIN, TODAY = pd.Timestamp("2024-01-01"), 300


def ward(seed, until, beds=20, rate=1.25):
    """Days of referral, admission and discharge. The list grows by a quarter of a patient a day."""
    rng, free, now, stays = random.Random(seed), [(0.0, bed) for bed in range(beds)], 0, []
    while (now := now + rng.expovariate(rate)) < until:
        since, bed = heapq.heappop(free)
        start = max(now, since)
        heapq.heappush(free, (end := start + rng.gammavariate(2, 10), bed))
        stays.append((now, start, end, bed))
    return stays


def stamp(day):
    return f"{ORIGIN + pd.Timedelta(days=day):%Y-%m-%d %H:%M}" if day <= TODAY else ""


def export(path, stays, columns):
    rows = [
        (k, "Stay", *map(stamp, times), f"Bed {bed}" * (times[1] <= TODAY))
        for k, (*times, bed) in enumerate(stays)
    ]
    table = pd.DataFrame(rows, columns=["case", "activity", "arrival", "start", "end", "resource"])
    table[list(columns)].rename(columns=columns).to_csv(path, index=False)
    return path


def listed(folder, state):
    file = folder / f"today_{state}.csv"
    return pd.read_csv(file) if file.exists() else pd.DataFrame(columns=["case", "step"])


TASKS = {name: name for name in ("case", "activity", "arrival", "start", "end", "resource")}
VISITS = {
    "case": "Patient ID",
    "arrival": "Arrival time",
    "start": "Admission time",
    "end": "Discharge time",
}


@pytest.mark.parametrize("columns", [TASKS, VISITS], ids=["tasks", "visits"])
def test_the_list_goes_on_growing_from_those_who_are_there(tmp_path, columns):
    stays, out = ward(1, TODAY), tmp_path / "model"
    log, named = export(tmp_path / "log.csv", stays, columns), {"arrival": columns["arrival"]}
    scenario = sbe_core.import_log(log, out, today=True, columns=named, report=False).scenario
    waiting = [k for k, (_, start, _, _) in enumerate(stays) if start > TODAY]
    assert sorted(listed(out, "in_service").case) == [k for k, s in enumerate(stays) if s[1] <= TODAY < s[2]]
    assert listed(out, "waiting").case.tolist() == waiting
    periods = sbe_core.run(
        scenario.set({"horizon": "120d", "metrics": "queue_length by day"}), replications=5, workers=1
    ).periods
    lengths = periods.query("metric == 'queue_length' and by == 'day'")["mean"]
    assert lengths.iloc[0] == pytest.approx(len(waiting), abs=1)
    # Rates that are estimated from 300 days are each out by about 0.06 a day.
    assert lengths.iloc[-1] == pytest.approx(len(waiting) + 0.25 * 120, abs=22)


def test_a_row_that_was_never_closed_is_not_a_patient(tmp_path):
    stays = ward(2, TODAY, rate=0.6)
    stays[3] = (*stays[3][:2], 1000, 99)
    result = sbe_core.import_log(
        export(tmp_path / "log.csv", stays, TASKS), tmp_path, today=True, report=False
    )
    assert sorted(listed(tmp_path, "in_service").case) == [
        k for k, s in enumerate(stays) if s[1] <= TODAY < s[2] < 1000
    ]
    assert any("1 row with no end" in warning and "lines 5" in warning for warning in result.warnings)


def test_as_many_cases_are_between_two_steps_as_really_go_on(tmp_path):
    """Six in ten come back 20 to 60 days after a first visit. The log cannot say which of the latest will."""
    rng, rows, due = random.Random(3), [], 0
    for case in range(800):
        first = rng.uniform(0, TODAY - 0.1)
        again = first + rng.uniform(20, 60) if rng.random() < 0.6 else None
        visits = [("First", first), *[("Return", again)] * bool(again and again < TODAY - 0.1)]
        rows += [(case, name, stamp(day), stamp(day + 0.02)) for name, day in visits]
        due += bool(again and again >= TODAY - 0.1)
    pd.DataFrame(rows, columns=["case", "activity", "start", "end"]).to_csv(tmp_path / "log.csv", index=False)
    result = sbe_core.import_log(tmp_path / "log.csv", tmp_path, today=True, report=False)
    found = pd.concat([listed(tmp_path, "in_delay"), listed(tmp_path, "waiting")])
    assert set(found.step) == {"Return"}
    assert len(found) == pytest.approx(due, rel=0.2)
    assert "between two steps" in result.findings[0]


def test_a_start_that_is_never_completed_is_in_service(tmp_path):
    stays = ward(4, TODAY, rate=0.5)
    events = [
        (k, "Stay", kind, stamp(day), f"Bed {s[3]}")
        for k, s in enumerate(stays)
        for kind, day in (("start", s[1]), ("complete", s[2]))
    ]
    log = pd.DataFrame(events, columns=["case", "activity", "lifecycle", "timestamp", "resource"])
    log[log.timestamp != ""].to_csv(tmp_path / "log.csv", index=False)
    sbe_core.import_log(tmp_path / "log.csv", tmp_path, today=True, report=False)
    assert sorted(listed(tmp_path, "in_service").case) == [
        k for k, s in enumerate(stays) if s[1] <= TODAY < s[2]
    ]


@pytest.mark.parametrize("option", [{"arrivals": "recorded"}, {"until": "2024-06-01"}])
def test_options_that_leave_no_today_are_refused(tmp_path, option):
    with pytest.raises(InputError, match="today"):
        sbe_core.import_log(export(tmp_path / "log.csv", ward(1, 60), TASKS), tmp_path, today=True, **option)
