"""Wrap-ups and breaks: worked cases, closed forms, draws, files and results."""

import numpy as np
import pandas as pd
import pytest

import sbe_core
from sbe_core.analysis.diagnostics.offered_load import offered_load
from sbe_core.errors import InputError
from sbe_core.experiments.export_examples import write_examples

DAY_SHIFT = [{"start": "00:00", "end": "01:00"}]


def exponential(mean):
    return {"dist": "exponential", "mean": mean}


def step(name="See", duration=10, **keys):
    return {"name": name, "needs": [{"role": "Doctor", "duration": duration, **keys}]}


def clinic(steps=None, arrivals=(0, 0), top=None, **group):
    return {
        "replications": 1,
        "resources": {"Doctors": {"roles": ["Doctor"], "quantity": 1, **group}},
        "sessions": {"visit": {"steps": steps or [step()]}},
        "arrivals": {"a": arrivals if isinstance(arrivals, dict) else {"at": list(arrivals)}},
        **(top or {}),
    }


def spells(tables):
    return tables["unlogged"][["kind", "start", "end"]].to_numpy().tolist()


def means(scenario):
    summary = sbe_core.run(scenario, workers=1).summary
    return summary.set_index(["metric", "of"])["mean"]


@pytest.mark.parametrize(
    ("need", "group", "second_starts"),
    [
        ({"wrap_up": 3}, {}, 13),
        ({}, {"wrap_up": "30s"}, 10.5),
        ({}, {"wrap_up": "150%"}, 25),
        ({}, {"wrap_up": 4, "wrap_up_by_step": {"See": "20%"}}, 12),
        ({"wrap_up": 0}, {"wrap_up": 4, "wrap_up_by_step": {"See": 5}}, 10),
    ],
)
def test_the_session_goes_on_and_the_next_one_waits(load, logs, need, group, second_starts):
    tables = logs(load(clinic([step(**need)], **group)))
    assert tables["demands"].start.tolist() == [0, second_starts]
    assert tables["demands"].released[0] == second_starts
    assert tables["sessions"].departure[0] == 10
    log = tables["event_log"]
    assert (log.end_time - log.start_time).tolist() == [pd.Timedelta(minutes=10)] * 2


@pytest.mark.parametrize(("wrap_up", "until"), [(7, 42), ("50%", 50)])
def test_a_held_unit_wraps_up_once_when_it_is_freed(load, logs, wrap_up, until):
    steps = [step(hold_over="keep"), step("Review", 20, hold_over="release") | {"delay": 5}]
    assert spells(logs(load(clinic(steps, [0], wrap_up=wrap_up)))) == [["wrap_up", 35, until]]


@pytest.mark.parametrize(("wrap_up", "until"), [(7, 19), ("50%", 17)])
def test_a_session_that_gives_up_still_leaves_a_turnover(load, logs, wrap_up, until):
    second_doctor = step("Ask") | {"patience": 2}
    steps = [step(hold_over="keep"), second_doctor, step("Review", 20, hold_over="release")]
    assert spells(logs(load(clinic(steps, [0], wrap_up=wrap_up)))) == [["wrap_up", 12, until]]


@pytest.mark.parametrize(
    ("rule", "expected", "overtime"),
    [("finish", [[55, 70]], 10), ("extend", [[55, 70]], 10), ("pause", [[55, 60], [1440, 1450]], 0)],
)
def test_a_wrap_up_at_the_end_of_a_shift(load, logs, rule, expected, overtime):
    scenario = load(clinic(None, [45], {"horizon": "2d"}, shifts=DAY_SHIFT, at_shift_end=rule, wrap_up=15))
    assert [row[1:] for row in spells(logs(scenario))] == expected
    assert means(scenario)["overtime", "Doctors"] == overtime


def test_a_paused_wrap_up_whose_unit_never_comes_back_ends_the_run(load, logs):
    once = [DAY_SHIFT[0] | {"dates": ["2025-03-03"]}]
    tables = logs(load(clinic(None, [45], shifts=once, at_shift_end="pause", wrap_up=15)))
    assert spells(tables) == [["wrap_up", 55, 60]]
    assert np.isnan(tables["demands"].released[0])


def test_a_break_waits_for_the_task_and_goes_before_the_queue(load, logs):
    tables = logs(load(clinic(wrap_up=2, breaks={"tea": {"at": "00:05", "duration": 15}})))
    assert spells(tables) == [["wrap_up", 10, 12], ["tea", 12, 27], ["wrap_up", 37, 39]]


@pytest.mark.parametrize("units", [{"quantity": 3}, {"copies": 3}])
def test_staggered_breaks_take_turns(load, logs, units):
    lunch = {"at": "12:00", "duration": 30, "stagger": 30, "sittings": 2, "days": "Tue"}
    found = logs(load(clinic(top={"horizon": "3d"}, breaks=lunch, **units)))["unlogged"]
    assert (found.sort_values(["group", "unit"]).start - 1440).tolist() == [720, 750, 720]


@pytest.mark.parametrize(
    ("arrival", "next_shift", "expected"),
    [(0, [], [[50, 60]]), (45, [], [[55, 60]]), (49, [{"start": "01:00", "end": "01:30"}], [[59, 79]])],
)
def test_a_break_ends_with_the_time_on_duty(load, logs, arrival, next_shift, expected):
    breaks = [{"every": 50, "duration": 20}]
    scenario = load(clinic(None, [arrival], {"horizon": "3h"}, shifts=DAY_SHIFT + next_shift, breaks=breaks))
    assert [row[1:] for row in spells(logs(scenario))] == expected


def long_run(**group):
    top = {"replications": 8, "max_sessions": 4000, "warmup": 2000}
    return clinic([step(duration=exponential(4))], {"rate": "4/h"}, top, **group)


@pytest.mark.parametrize(
    ("wrap_up", "mean", "square"),
    [
        (3, 7, 16 + 49),
        (exponential(3), 7, 16 + 9 + 49),
        ("75%", 7, 2 * 49),
        ({"share": 0.75, "cv": 1}, 7, 116),
    ],
)
def test_wrap_up_gives_the_wait_of_pollaczek_and_khinchine(load, wrap_up, mean, square):
    """Given the first two moments of a task with its wrap-up. The last is 32 (1 + 1.5 + 1.125)."""
    found, rate = means(load(long_run(wrap_up=wrap_up))), 4 / 60
    assert found["wait", "all"] == pytest.approx(rate * square / (2 * (1 - rate * mean)), rel=0.08)
    assert found["busy", "all"] == pytest.approx(4, rel=0.02)
    assert found["wrap_up_share", "Doctors"] == pytest.approx(rate * 3, rel=0.03)


@pytest.mark.parametrize("timing", [{"share": "25%"}, {"every": exponential(40)}])
def test_random_breaks_give_the_wait_of_cobham(load, timing):
    """Vacations that fall due as a Poisson stream are customers of a higher priority, with no pre-emption."""
    found = means(load(long_run(breaks={"other": {"duration": 10, **timing}})))
    residual = (4 / 60 * 32 + 100 / 40) / 2
    assert found["wait", "all"] == pytest.approx(residual / (1 - 0.25) / (1 - 0.25 - 16 / 60), rel=0.08)
    assert found["break_share", "Doctors"] == pytest.approx(0.25, rel=0.03)
    parts = found["logged_share", "Doctors"] + found["break_share", "Doctors"]
    assert found["utilization", "Doctors"] == pytest.approx(parts, rel=0.001)


def test_more_staff_leave_each_unit_its_breaks_and_each_session_its_wrap_up(load, logs):
    other = {"share": 0.1, "duration": exponential(10)}
    idle = load(
        clinic(None, [], {"horizon": "5d"}, breaks={"other": other}) | {"arrivals": {"a": {"at": [0]}}}
    )
    one, three = (logs(idle.set({"resources.Doctors.quantity": n}))["unlogged"] for n in (1, 3))
    own = [table[table.unit == unit].start.tolist() for table, unit in ((one, 1), (three, 1), (three, 2))]
    assert len(own[0]) > 40 and own[0] == own[1] != own[2]
    busy = load(clinic(None, range(20), wrap_up=exponential(3)))
    few, many = (logs(busy.set({"resources.Doctors.quantity": n}))["demands"] for n in (1, 3))
    assert (few.released - few.end).tolist() == pytest.approx((many.released - many.end).tolist())
    assert (few.released - few.end).nunique() == 20


def test_unlogged_work_of_nothing_changes_no_result(load):
    scenario = clinic([step(duration=exponential(4))], {"rate": "8/h"}, {"horizon": "1d"})
    before = means(load(scenario))
    nothing = {"wrap_up": 0, "breaks": {"other": {"share": 0, "duration": 20}}}
    after = means(load(scenario).set({f"resources.Doctors.{key}": value for key, value in nothing.items()}))
    pd.testing.assert_series_equal(after[before.index], before)
    assert "wrap_up_share" not in before


def test_the_load_counts_wrap_ups_and_breaks(load):
    """In 10 hours: 20 tasks of 10 + 5 minutes, 10% of other duties, and one lunch. Tea is never on duty."""
    breaks = {"other": {"share": 0.1, "duration": 5}, "lunch": {"at": "4:00", "duration": 30}}
    breaks["tea"] = {"at": "16:00", "duration": 30}
    shifts = [{"start": "00:00", "end": "10:00"}]
    table, _ = offered_load(load(clinic(None, range(20), shifts=shifts, wrap_up="50%", breaks=breaks)))
    assert table.load.tolist() == pytest.approx([(300 + 60 + 30) / 600])


def test_a_sweep_logs_the_points_that_have_unlogged_work(cli, write_scenario, tmp_path):
    sweep = {"sweep": {"resources.Doctors.wrap_up": [None, "20%", "60%"]}}
    path = write_scenario(clinic(top=sweep))
    assert cli("sweep", path, "--log", "--out", "out", "--no-report", "--workers", 1).status == 0
    summary = pd.read_csv(tmp_path / "out" / "summary.csv").query("metric == 'wait' and of == 'all'")
    assert summary["mean"].tolist() == [5, 6, 8]
    assert len(pd.read_csv(tmp_path / "out" / "unlogged.csv")) == 4


def recorded(tmp_path, rows, header="unloggedWrapUp", **top):
    (tmp_path / "cases.csv").write_text(f"session,stepName,roleName,duration,{header}\n{rows}")
    return clinic(arrivals=[0], wrap_up=1, top=top) | {"sessions": {"visit": {"examples": "cases.csv"}}}


@pytest.mark.parametrize(
    ("header", "first"), [("unloggedWrapUp", 3), ("Unlogged wrap-up (s)", 180), ("unlogged_wrap_up", "0:03")]
)
def test_a_session_file_gives_wrap_ups_and_they_are_written_back(load, logs, tmp_path, header, first):
    scenario = load(recorded(tmp_path, f"1,A,Doctor,10,{first}\n1,B,Doctor,10,50%\n1,C,Doctor,10,\n", header))
    expected = [["wrap_up", 10, 13], ["wrap_up", 23, 28], ["wrap_up", 38, 39]]
    assert spells(logs(scenario)) == expected
    for drawn in (False, True):
        write_examples(scenario, tmp_path / f"{drawn}.csv", drawn)
        assert spells(logs(scenario.set({"sessions.visit.examples": f"{drawn}.csv"}))) == expected


@pytest.mark.parametrize(
    ("header", "cell"),
    [("wrap_up", "sold"), ("wrap_up", "2"), ("Wrap-up (s)", "30"), ("attribute:wrap_up", "2")],
)
def test_an_attribute_with_a_like_name_stays_one(load, tmp_path, header, cell):
    """As it was in release 1.0.0, whose stored files keep their meaning."""
    scenario = load(recorded(tmp_path, f"1,A,Doctor,10,{cell}\n", header))
    (session,) = scenario.arriving()
    assert any("unloggedWrapUp" in note for note in scenario.notes) != header.startswith("attribute:")
    assert list(session.attributes.values()) == [cell] and session.steps[0].needs[0].wrap_up is None


def test_a_change_sets_a_wrap_up_and_a_longer_hold_does_not_double_it(load, logs, tmp_path):
    changes = {"notes": {"step": "A", "wrap_up": 4}, "stay": {"step": "A", "hold_for": 5}}
    scenario = load(recorded(tmp_path, "1,A,Doctor,10,2\n", changes=changes))
    assert spells(logs(scenario.set({"resources.Doctors.wrap_up": 0}))) == [["wrap_up", 15, 19]]


@pytest.mark.parametrize(
    ("group", "said"),
    [
        ({"wrap_up": "-5%"}, "not a percentage"),
        ({"wrap_up": -5}, "negative"),
        ({"wrap_up": {"input": "x"}}, "cannot be taken from an input"),
        ({"wrap_up_by_step": {"Sea": 5}}, "no step 'Sea'"),
        ({"breaks": {"duration": 5}}, "when it falls due"),
        ({"breaks": {"every": 60}}, "duration"),
        ({"breaks": {"tea": {"at": "9:00", "every": 60, "duration": 5}}}, "both at and every"),
        ({"breaks": [{"every": 0, "duration": 5}]}, "more than once"),
        ({"breaks": [{"every": 10, "duration": 5}, {"share": 0.5, "duration": 5}]}, "100% of its time"),
        ({"breaks": {"share": 0.1, "duration": 5, "stagger": 5}}, "cannot be staggered"),
        ({"breaks": {"every": 60, "duration": 5, "days": "Mon"}}, "without at"),
    ],
)
def test_what_has_no_meaning_is_refused_with_its_line(load, group, said):
    with pytest.raises(InputError, match=said) as error:
        load(clinic(**group))
    assert error.value.line >= 7
