"""Sweeps and optimizations over readings, on a case that is worked by hand.

Four cases come at once, and each takes d minutes. With 1, 2, 3 and 4 clerks the mean wait is 1.5, 0.5, 0.25
and 0 times d, which is 2, 10 and 20 on the three readings.
"""

import pytest

import sbe_core
from sbe_core.experiments.execution.simulator import Simulator

CLERKS, MINUTES = "resources.Clerks.quantity", "sessions.visit.steps.0.needs.0.duration"
DESK = {
    "replications": 2,
    "horizon": "2h",
    "resources": {"Clerks": {"roles": ["Clerk"], "quantity": 1, "cost_per_hour": 10}},
    "sessions": {"visit": {"steps": [{"name": "Serve", "needs": [{"role": "Clerk", "duration": 10}]}]}},
    "arrivals": {"door": {"session": "visit", "at": [0, 0, 0, 0]}},
    "readings": {
        "least_queueing": {MINUTES: 2},
        "most_queueing": {MINUTES: 20},
        "find_out": "Time the notes.",
    },
}
CLOSE = {"readings": {"least_queueing": {MINUTES: 9}, "most_queueing": {MINUTES: 11}}}
TARGET = {"targets": ["wait <= 6"]}


@pytest.fixture
def sweep(load):
    return lambda values, keys=None, **options: sbe_core.sweep(
        load(DESK | (keys or {})), values, **{"workers": 1} | options
    )


def said(result, kind):
    return [each for each in result._results.findings if each.kind == kind]


def waits(table):
    return table[(table.metric == "wait") & (table.of == "all")]


def test_a_change_is_given_with_its_range(sweep):
    result = sweep({CLERKS: [1, 2]})
    assert waits(result.differences)[["mean", "readings_low", "readings_high"]].to_numpy().tolist() == [
        [-10, -20, -2]
    ]
    assert waits(result.summary).readings_high.tolist() == [30, 10]
    assert "depends on how the log is read" in result.findings[0]
    assert result.findings[1] == "To settle it: Time the notes."
    assert "from -20 min on the most-queueing reading to -2 min on the least" in result.findings[0]


def test_readings_that_are_close_leave_the_answer_first(sweep):
    for keys in (CLOSE, CLOSE | TARGET):
        result, alone = (
            sweep({CLERKS: [1, 2, 3]}, keys),
            sweep({CLERKS: [1, 2, 3]}, keys | {"readings": None}),
        )
        assert result.findings[0] == alone.findings[0]
        assert said(result, "readings_agree")
        assert not said(result, "find_out")
        assert "readings" not in alone.tables


def test_each_reading_has_its_cheapest_plan_and_one_is_safe_on_all(sweep):
    result = sweep({CLERKS: [1, 2, 3, 4]}, TARGET)
    best = waits(result.readings).query("best").set_index("reading")[CLERKS]
    assert best.to_dict() == {"least_queueing": 1, "likely": 2, "most_queueing": 3}
    assert said(result, "safe_plan")[0].values["plan"] == {CLERKS: 3}
    narrow = sweep({CLERKS: [1, 2]}, TARGET)
    assert "on the most-queueing reading there is none" in narrow.findings[0]
    assert not said(narrow, "safe_plan")


def test_with_conditions_alone_the_question_is_where_the_targets_hold(sweep):
    result = sweep({"arrivals.door.at": [[0], [0, 0]]}, TARGET)
    assert result.findings[0].startswith("At 1 of the 2 points")
    assert "they do not hold on the most-queueing reading" in result.findings[0]


def test_where_runs_differ_the_range_allows_for_their_chance(sweep):
    greeting = {"name": "Greet", "delay": {"dist": "exponential", "mean": 10}}
    steps = [*DESK["sessions"]["visit"]["steps"], greeting][::-1]
    minutes = "sessions.visit.steps.1.needs.0.duration"
    readings = {"least_queueing": {minutes: 5}, "most_queueing": {minutes: 20}}
    keys = {"sessions": {"visit": {"steps": steps}}, "readings": readings, "replications": 8}
    result = sweep({CLERKS: [1, 2]}, keys)
    (row,), by_reading = waits(result.differences).itertuples(), waits(result.readings)
    assert row.readings_ci_low == by_reading.change_low.min() < row.readings_low
    assert row.readings_ci_high == by_reading.change_high.max() > row.readings_high
    assert "Allowing for chance" in "".join(result.findings)
    assert "Allowing for chance" not in "".join(sweep({CLERKS: [1, 2]}).findings)


def test_swept_values_win_over_a_reading_and_the_reading_can_be_swept(sweep):
    result = sweep({MINUTES: [4, 8]})
    assert (
        waits(result.summary).readings_low.tolist() == waits(result.summary).readings_high.tolist() == [6, 12]
    )
    result = sweep({"reading": ["least_queueing", "likely", "most_queueing"]})
    assert waits(result.summary)["mean"].tolist() == [3, 15, 30]
    assert "readings" not in result.tables


def test_the_chosen_reading_is_the_one_in_the_tables(sweep):
    result = sweep({CLERKS: [1, 2]}, {"reading": "most_queueing"})
    assert waits(result.summary)[["mean", "readings_low"]].to_numpy().tolist() == [[30, 3], [10, 1]]


def test_a_reading_that_the_sweep_does_not_fit_is_left_out_and_said_to_be(sweep):
    steps = {"sessions.visit.steps": [{"name": "Wait", "delay": 5}]}
    result = sweep(
        {"sessions.visit.steps.Serve.delay": [0, 1]},
        {"readings": DESK["readings"] | {"least_queueing": steps}},
    )
    assert "could not be run on the least-queueing reading" in result.warnings[0]
    assert "least-queueing" not in " ".join(result.findings)


def test_an_optimization_tries_each_readings_plan_on_the_others(cli, write_scenario):
    file = write_scenario(DESK | TARGET | {"optimize": {CLERKS: {"min": 1, "max": 4}}})
    done = cli("optimize", file, "--workers", 1, "--out", "plan", "--no-report")
    result = sbe_core.load_result("plan")
    table = waits(result.readings).pivot(index=CLERKS, columns="reading", values="mean")
    assert table.to_numpy().tolist() == [[3, 15, 30], [1, 5, 10], [0.5, 2.5, 5]]
    assert result.manifest["best"] == {CLERKS: 2}
    assert said(result, "safe_plan")[0].values["plan"] == {CLERKS: 3}
    assert "Most queueing" in done.out
    assert [trace.x[1] for trace in result.plot("readings").data[1:]] == [1, 5, 10]


def test_a_stopped_sweep_resumes_in_a_later_reading(sweep, tmp_path, monkeypatch):
    replicate, calls = Simulator.replicate, []

    def stopping(self, *arguments):
        calls.append(self.scenario.spec.reading)
        if len(calls) == 11:
            raise KeyboardInterrupt
        return replicate(self, *arguments)

    monkeypatch.setattr(Simulator, "replicate", stopping)
    with pytest.raises(KeyboardInterrupt):
        sweep({CLERKS: [1, 2]}, out=tmp_path / "out")
    resumed = sweep({CLERKS: [1, 2]}, out=tmp_path / "out")
    assert calls[11:] == ["most_queueing"] * 2
    monkeypatch.undo()
    assert resumed.readings.equals(sweep({CLERKS: [1, 2]}).readings)


def test_check_tries_every_reading(cli, write_scenario):
    done = cli("check", write_scenario(DESK | {"readings": {"most_queueing": {"resources.Clerk.extra": 1}}}))
    assert (done.status, "did you mean 'Clerks'" in done.err) == (2, True)
