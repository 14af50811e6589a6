"""What the import makes of small logs that are worked by hand."""

import numpy as np
import pandas as pd
import pytest


def steps_of(result, case="0"):
    return result.examples[result.examples["session"] == case].set_index("stepName")


def hourly(rows, cases=30):
    """The same case once an hour, so that none meets another."""
    return [
        (k, name, who, 60 * k + start, 60 * k + end) for k in range(cases) for name, who, start, end in rows
    ]


def test_overlapping_work_is_parallel_and_its_join_survives(imported, log_of):
    rows = [("A", "Clerk1", 0, 5), ("B", "Nurse1", 5, 15), ("C", "Lab1", 7, 20), ("D", "Clerk1", 20, 22)]
    steps = steps_of(imported(log_of(hourly(rows, 1))))
    assert steps["followedBy"].to_dict() == {"A": "1 2", "B": "3", "C": "3", "D": "none"}


def test_rows_that_differ_only_by_resource_are_one_step(imported, log_of):
    steps = steps_of(imported(log_of([(0, "Lift", who, 0, 9) for who in ("Nurse1", "Nurse2", "Porter1")])))
    assert set(steps["step"]) == {"0"}
    assert sorted(steps["roleName"]) == ["Nurse", "Nurse", "Porter"]


def test_a_bed_that_spans_other_steps_is_kept_and_released(imported, log_of, logs):
    rows = []
    for k in range(30):
        at, longer = 60 * k, k % 7
        rows += [(k, "In bed", "Bed1", at, at + 25 + longer), (k, "Assess", "Nurse1", at, at + 10)]
        rows += [(k, "Treat", "Doctor1", at + 10, at + 25 + longer)]
    result = imported(log_of(rows))
    assert list(steps_of(result).query("roleName == 'Bed'")["holdOverSteps"]) == ["Y", "R"]

    slower = result.scenario.set({"changes.slow": {"step": "Treat", "scale": 2}})
    bed = logs(slower)["demands"].query("session == 1 and role == 'Bed'")
    assert bed["released"].max() - bed["start"].min() == 10 + 2 * 15


def test_a_gap_with_staff_idle_is_outside_delay_and_one_behind_a_case_is_queueing(imported, log_of, response):
    rows = []
    for k in range(0, 60, 2):
        at = 30 * k
        rows += [(k, "Arrive", "", at, at), (k, "See", "Doctor1", at, at + 10)]
        rows += [(k + 1, "Arrive", "", at + 4, at + 4), (k + 1, "See", "Doctor1", at + 10, at + 20)]
        rows += [(k, "Result", "Doctor1", at + 40, at + 45)]
    result = imported(log_of(rows))
    waiting = result.waiting.set_index("activity")
    assert list(waiting.loc["See", ["queueing", "delay"]]) == [3, 0]
    assert list(waiting.loc["Result", ["queueing", "delay"]]) == [0, 30]
    assert response(result.scenario) == (45 + 16) / 2
    assert response(result.scenario, {"Doctor": 1}) == (45 + 10) / 2
    assert "same hours save a case 3 min" in result.findings[0]


def test_a_case_does_not_wait_for_what_is_marked_async(imported, log_of, response):
    log = log_of(hourly([("See", "Doctor1", 0, 10), ("Notes", "Clerk1", 10, 30)]))
    assert response(imported(log).scenario) == 30
    assert response(imported(log, async_steps="Notes").scenario) == 10


def test_someone_who_does_two_things_at_once_is_two_units(imported, log_of):
    rows = [(k, "Watch", "Nurse1", 60 * (k // 2) + k % 2, 60 * (k // 2) + 30) for k in range(40)]
    result = imported(log_of(rows))
    assert result.groups["units"].tolist() == [2]
    assert any("Work overlaps" in note for note in result.notes["note"])


def test_starts_are_estimated_from_completions_and_that_is_said(imported, log_of, response):
    log = log_of(hourly([("Arrive", "", 0, 0), ("See", "Doctor1", 0, 10), ("Pay", "Clerk1", 10, 13)]))
    result = imported(log.drop(columns="start_time"))
    assert steps_of(result, "5")["duration"].to_dict() == {"Arrive": "0", "See": "10m", "Pay": "3m"}
    assert any("starts are estimated" in note for note in result.notes["note"])
    assert response(result.scenario) == 13


def test_an_odd_case_is_listed_with_its_reason_and_kept_until_excluded(imported, log_of, response):
    rows = [(k, "See", "Doctor1", 60 * k, 60 * k + 10) for k in range(40)]
    result = imported(log_of([*rows, ("007", "See", "Doctor1", 2400, 3230)]))
    assert list(result.outliers["case"]) == ["007"]
    assert "830 minutes of work, where 10 is usual" in result.outliers["reason"][0]
    assert response(result.scenario) == (40 * 10 + 830) / 41
    assert response(result.scenario.set({"exclude.cases": ["007"]})) == 10


def test_a_repeated_row_is_set_aside_with_its_line(imported, log_of):
    log = log_of(hourly([("See", "Doctor1", 0, 10)], 3))
    result = imported(pd.concat([log, log[:1]]))
    assert len(result.examples) == 3
    assert "lines 5" in result.notes.query("kind == 'set aside'")["note"].item()


def test_cases_that_an_end_of_the_log_cuts_off_are_not_drawn(imported, log_of):
    log = log_of(
        hourly([("Admit", "Clerk1", 0, 5), ("Treat", "Doctor1", 30, 40), ("Leave", "Clerk1", 50, 55)])
    )
    cases = imported(log[1:-1], "resampled").cases.set_index("case")
    assert cases.loc[cases["weight"] == 0, "cut"].to_dict() == {"0": "start", "29": "end"}


def test_a_given_half_life_halves_the_weights(imported, log_of):
    log = log_of([(k, "See", "Doctor1", 1440 * k, 1440 * k + 10) for k in range(5)])
    assert list(imported(log, "resampled", half_life="2d").cases["weight"][::2]) == [0.25, 0.5, 1]


def test_cases_that_only_look_short_because_the_log_ends_do_not_shorten_the_model(imported, log_of):
    """Stays are 1 to 20 days throughout, and the log has only those that had ended by day 60."""
    stays = [(k, 240 * k, 1440 * (1 + k * 7 % 20)) for k in range(360)]
    rows = [(k, "Stay", "", at, at + stay) for k, at, stay in stays if at + stay < 60 * 1440]
    cases = imported(log_of(rows), "resampled").cases
    assert cases["response"].mean() / 1440 < 10
    assert np.average(cases["response"], weights=cases["weight"]) / 1440 == pytest.approx(10.5, rel=0.01)


def test_recent_cases_count_for_more_only_where_cases_drift(imported, log_of):
    def weights(later):
        minutes = [10 + k % 5 + later * (k >= 400) for k in range(600)]
        rows = [(k, "See", "Doctor1", 120 * k, 120 * k + length) for k, length in enumerate(minutes)]
        return imported(log_of(rows), "resampled").cases["weight"]

    assert set(weights(later=0)) == {1}
    drifting = weights(later=20)
    assert drifting[400:].sum() > 0.9 * drifting.sum()


@pytest.mark.parametrize(
    ("since", "until", "cases"), [("2025-03-04", None, 14), (None, "2025-03-03 10:00", 2)]
)
def test_a_window_takes_whole_cases_by_their_beginning(imported, log_of, since, until, cases):
    log = log_of(hourly([("See", "Doctor1", 0, 10), ("Pay", "Clerk1", 70, 75)]))
    result = imported(log, since=since, until=until)
    assert (len(result.cases), len(result.examples)) == (cases, 2 * cases)
