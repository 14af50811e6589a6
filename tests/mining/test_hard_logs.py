"""Opening hours, attendance, models that must run, and logs that are cut off."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import sbe_core
from sbe_core.engine import Engine
from sbe_core.errors import SimulationError
from sbe_core.formats.event_logs.file import read_event_log
from sbe_core.mining import discovery, replay
from sbe_core.mining.importing import import_event_log
from sbe_core.mining.spans import StepFunction, ints
from sbe_core.model.clock import MINUTE
from tools.random_worlds import RandomWorld

EXPORTS = Path(__file__).parent / "exports"
DAY = 1440


def figures(scenario):
    summary = sbe_core.run(scenario, workers=1).summary
    return summary[summary["of"] == "all"].set_index("metric")["mean"]


def weekly_shifts(result):
    shifts = pd.read_csv(result.folder / "shifts.csv").dropna(subset="days")
    return shifts[["days", "start", "end", "quantity"]].to_numpy().tolist()


def test_a_room_with_four_bookings_a_day_is_not_open_at_night(imported):
    result = imported(pd.read_csv(EXPORTS / "room-hours.csv"))
    assert weekly_shifts(result) == [["Mon Tue Wed Thu Fri", "07:00", "14:30", 1]]
    assert result.groups["utilization"].item() == pytest.approx(6 / 7.5, abs=0.02)


def test_hourly_bookings_show_the_hours_too(imported, log_of):
    starts = [day * DAY + 60 * hour for day in range(21) if day % 7 < 3 for hour in range(9)]
    result = imported(log_of([(k, "Scan", "Scanner1", at, at + 45) for k, at in enumerate(starts)]))
    assert weekly_shifts(result) == [["Mon Tue Wed", "08:00", "16:45", 1]]


def test_three_saturdays_in_a_year_are_dates_and_no_weekly_shift(imported, log_of):
    rng = np.random.default_rng(1)
    days = [day for day in range(364) if day % 7 < 5 or day in (40, 152, 299)]
    starts = [day * DAY + 60 * hour + int(rng.integers(40)) for day in days for hour in range(8)]
    result = imported(log_of([(k, "See", "Nurse1", at, at + 15) for k, at in enumerate(starts)]))
    assert {days for days, *_ in weekly_shifts(result)} == {"Mon Tue Wed Thu Fri"}
    assert result.cases["replayed"].max() == 15


@pytest.mark.parametrize("closed", [(5, 6), (2, 5, 6)])
def test_a_short_log_gets_no_shift_on_a_weekday_without_work(imported, log_of, closed):
    rng = np.random.default_rng(2)
    days = [day for day in range(12) if day % 7 not in closed]
    starts = [day * DAY + 10 * slot + int(rng.integers(9)) for day in days for slot in range(22)]
    result = imported(log_of([(k, "See", f"Nurse{k % 2}", at, at + 9) for k, at in enumerate(starts)]))
    worked = {day for days, *_ in weekly_shifts(result) for day in days.split()}
    assert worked == {
        name for day, name in enumerate(["Mon", "Tue", "Wed", "Thu", "Fri"]) if day not in closed
    }


def test_attendance_is_found_though_staff_write_unlogged_notes(tmp_path):
    world = RandomWorld(5, ["attendance", "notes"], weeks=2)
    world.log(named=True)[0].to_csv(tmp_path / "log.csv", index=False)
    work, rosters = discovery.find_staffing(read_event_log(tmp_path / "log.csv"))
    errors, usual_errors, people = [], [], world.run().people
    for group, roster in rosters.items():
        spans = [span for person in people if person.group == group for span in person.spans]
        starts = ints(work.needs["start"][work.needs["group"] == group])
        true = StepFunction.of(*(np.array(spans) * MINUTE).astype(np.int64).T).at(starts)
        errors += [np.abs(roster.on_duty(work.weeks).at(starts) - true).mean() / true.mean()]
        usual = StepFunction.of(*roster.usual_shifts(work.weeks))
        usual_errors += [np.abs(usual.at(starts) - true).mean() / true.mean()]
    assert np.mean(errors) < 0.04 < np.mean(usual_errors)


def test_a_day_without_a_colleague_is_dated_and_resampled_arrivals_allow_for_it(imported, log_of):
    """Two nurses take turns, but on three days in ten the first does everything."""
    alone, rows = (1, 7, 10), []
    for day in (day for day in range(12) if day % 7 < 5):
        for turn in range(30):
            at, nurse = day * DAY + 15 * turn + day, 1 if day in alone else 1 + turn % 2
            rows.append((len(rows), "See", f"Nurse{nurse}", at, at + (14 if day in alone else 20)))
    shifts = pd.read_csv(imported(log_of(rows)).folder / "shifts.csv")
    short = " ".join(shifts.loc[shifts["quantity"] == 1, "date"]).split()
    assert set(short) == {"2025-03-04", "2025-03-10", "2025-03-13"}
    assert "15% less time at work" in imported(log_of(rows), "resampled").notes.to_csv()

    quiet_when_alone = [row for row in rows if row[3] // DAY not in alone or row[0] % 3]
    result = imported(log_of(quiet_when_alone), "resampled")
    assert not result.scenario.rules.groups[0].breaks
    assert "for 22% of their work" in "".join(result.warnings)


def test_temporary_staff_never_keep_paused_work_for_ever(imported):
    result = imported(pd.read_csv(EXPORTS / "pause-crash.csv"))
    assert figures(result.scenario)["completed"] == 36
    assert not any("could not finish" in warning for warning in result.warnings)


def test_a_model_that_gets_stuck_on_its_shifts_is_written_without_them(imported, monkeypatch):
    def stuck_on_shifts(rules):
        if any(group.shifts for group in rules.groups):
            raise SimulationError("stuck")
        return Engine(rules)

    with monkeypatch.context() as patched:
        patched.setattr(replay, "Engine", stuck_on_shifts)
        result = imported(pd.read_csv(EXPORTS / "pause-crash.csv"))
    assert figures(result.scenario)["completed"] == 36
    assert any("always there" in warning for warning in result.warnings)


def test_files_open_for_weeks_on_one_desk_are_a_caseload(imported, log_of):
    rng = np.random.default_rng(2)
    starts = rng.integers(60, size=300) * DAY + rng.integers(480, size=300)
    ends = starts + rng.integers(1, 20, size=300) * DAY
    result = imported(log_of([(k, "File", "Desk1", starts[k], ends[k]) for k in range(300)]))
    assert figures(result.scenario)["response"] == pytest.approx((ends - starts).mean())
    assert any("room for one open case" in warning for warning in result.warnings)


def test_the_import_tells_of_each_stage(tmp_path):
    told = []
    import_event_log(
        read_event_log(EXPORTS / "room-hours.csv"), tmp_path, progress=lambda *at: told.append(at)
    )
    assert told == [(done, len(told)) for done in range(1, len(told) + 1)]
    assert len(told) > 4


@pytest.mark.parametrize(("mean_before", "half_life"), [(20, None), (20, "20d"), (12, None)])
def test_stays_are_right_though_unfinished_cases_were_dropped(imported, log_of, mean_before, half_life):
    """Stays average 20 days. In the last world they were shorter until day 100 of 240."""
    starts = np.arange(2000) * 173
    # Evenly spread shares, so that chance in the stays themselves does not hide a bias.
    shares = np.arange(1, 2001) * (5**0.5 - 1) / 2 % 1
    stays = (-np.log(shares) * np.where(starts < 100 * DAY, mean_before, 20) * DAY).astype(int)
    rows = [
        (k, "Stay", "", starts[k], starts[k] + stays[k]) for k in np.flatnonzero(starts + stays < 240 * DAY)
    ]
    cases = imported(log_of(rows), "resampled", half_life=half_life).cases
    drawn = np.average(cases["response"], weights=cases["weight"])
    assert drawn / DAY == pytest.approx(20, rel=0.05)
