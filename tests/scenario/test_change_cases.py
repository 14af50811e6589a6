"""Filters and weights, on drawn and on recorded arrivals."""

import pytest

from sbe_core import InputError
from sbe_core.workload import WorkloadMaker

CASES = """\
session,sessionType,arrival,priority,stepName,roleName,duration,age,ward
a,minor,2025-03-03 08:00,3,Exam,Doctor,10,30,East
b,major,2025-03-03 09:00,1,Exam,Doctor,20,71,West
b,major,2025-03-03 09:00,1,Scan,Doctor,5,71,West
c,minor,2025-03-04 08:00,3,Exam,Doctor,30,65,west
d,minor,2025-03-05 08:00,2,Exam,Doctor,40,,North
"""
DRAWN = {"arrivals": {"door": {"rate": "1/h"}}, "max_sessions": 6000}


@pytest.fixture
def recorded(load, tmp_path):
    (tmp_path / "cases.csv").write_text(CASES)
    scenario = {
        "resources": {"Doctors": {"roles": ["Doctor"], "quantity": 9}},
        "sessions": {"case": {"examples": "cases.csv"}},
        "arrivals": {"door": {"recorded": True}},
    }
    return lambda changes, **keys: load(scenario | {"changes": changes} | keys)


def arriving(scenario, replication=1, of="name"):
    load = WorkloadMaker(scenario).make(replication)[0]
    return [getattr(load.catalog.sessions[example], of) for example in load.example]


@pytest.mark.parametrize(
    ("where", "picked"),
    [
        ({"type": "minor"}, "acd"),
        ({"case": ["a", "d"]}, "ad"),
        ({"has_step": "Scan"}, "b"),
        ({"lacks_step": "Scan"}, "acd"),
        ({"from": "2025-03-03 09:00", "to": "2025-03-05 08:00"}, "bc"),
        ({"columns": {"age": {"min": 65}}}, "bc"),
        ({"columns": {"age": {"max": 65}}}, "ac"),
        ({"columns": {"ward": "West"}}, "bc"),
        ({"columns": {"priority": [1, 2]}}, "bd"),
        ({"type": "minor", "columns": {"ward": ["West", "North"]}}, "cd"),
    ],
)
def test_a_filter_keeps_or_drops_what_where_picks(recorded, where, picked):
    assert arriving(recorded({"f": {"where": where, "filter": "keep"}})) == list(picked)
    assert arriving(recorded({"f": {"where": where, "filter": "drop"}})) == sorted(set("abcd") - set(picked))


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ({"type": "mjor"}, "did you mean 'major'"),
        ({"case": "z"}, "no example has the id 'z'"),
        ({"columns": {"wrad": "East"}}, "did you mean 'ward'"),
        ({"columns": {"ward": "Easst"}}, "did you mean 'east'"),
        ({"columns": {"ward": {"min": 1}}}, "not a number"),
        ({"from": "2026-01-01"}, "they arrive from 2025-03-03 08:00"),
    ],
)
def test_a_where_that_names_nothing_is_refused(recorded, where, message):
    with pytest.raises(InputError, match=message):
        recorded({"f": {"where": where, "filter": "drop"}})


def test_where_limits_a_change_of_steps(recorded, logs):
    scenario = recorded({"slow": {"where": {"columns": {"age": {"min": 65}}}, "step": "Exam", "scale": 2}})
    assert logs(scenario)["sessions"].busy.tolist() == [10, 45, 60, 40]


def test_a_weight_multiplies_the_odds_of_being_drawn(recorded):
    drawn = arriving(recorded({"w": {"where": {"has_step": "Scan"}, "weight": 3}}, **DRAWN))
    assert [drawn.count(name) / 6000 for name in "abcd"] == pytest.approx(
        [1 / 6, 1 / 2, 1 / 6, 1 / 6], abs=0.025
    )


def test_a_weight_acts_across_a_mix_of_written_types(load):
    one = {"steps": [{"name": "Wait", "delay": 1}]}
    changes = {"w": {"where": {"type": "major"}, "weight": 4}}
    arrivals = {"door": {"rate": "1/h", "mix": {"major": 0.2, "minor": 0.8}}}
    scenario = load(
        DRAWN | {"sessions": {"major": one, "minor": one}, "arrivals": arrivals, "changes": changes}
    )
    assert arriving(scenario, of="type").count("major") / 6000 == pytest.approx(0.5, abs=0.025)


def test_a_filter_on_drawn_arrivals_keeps_their_number(recorded):
    scenario = recorded({"f": {"where": {"type": "major"}, "filter": "drop"}}, **DRAWN)
    drawn = arriving(scenario)
    assert (len(drawn), set(drawn)) == (6000, set("acd"))
    assert (scenario.types, scenario.steps) == (["minor"], ["Exam"])


def test_a_recorded_case_arrives_as_often_as_its_weight(recorded):
    scenario = recorded({"w": {"where": {"case": "b"}, "weight": 2}})
    assert arriving(scenario) == list("abbcd")
    half = scenario.set({"changes.w.weight": 0.5})
    assert sum(arriving(half, number).count("b") for number in range(200)) == pytest.approx(100, abs=28)


@pytest.mark.parametrize(
    "without_a", [{"exclude.cases": ["a"]}, {"changes.f": {"where": {"case": "a"}, "filter": "drop"}}]
)
def test_leaving_a_recorded_case_out_moves_no_draw_of_the_others(recorded, logs, without_a):
    new = {"name": "Note", "needs": {"role": "Doctor", "duration": {"dist": "exponential", "mean": 5}}}
    scenario = recorded({"note": {"insert": new, "after": "Exam"}})
    busy = logs(scenario)["sessions"].busy.tolist()
    assert logs(scenario.set(without_a))["sessions"].busy.tolist() == busy[1:]


def test_a_share_of_recorded_cases_is_changed_and_each_arrives_once(recorded, logs, tmp_path):
    rows = "".join(f"{k},{k}h,Exam,Doctor,10\n" for k in range(400))
    (tmp_path / "cases.csv").write_text("session,arrival,stepName,roleName,duration\n" + rows)
    scenario = recorded({"s": {"step": "Exam", "scale": 2, "share": 0.25}})
    some, more = (logs(scenario.set({"changes.s.share": s}))["sessions"].busy == 20 for s in (0.25, 0.5))
    assert len(some) == 400
    assert (some.mean(), more.mean()) == pytest.approx((0.25, 0.5), abs=0.09)
    assert more[some].all()
