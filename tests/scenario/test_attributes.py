import pytest

import sbe_core
from sbe_core.errors import InputError

CLINIC = """
horizon: 4001
resources:
  Desk: {roles: [Clerk], quantity: 500}
sessions:
  visit:
    attributes:
      acuity: {1: 20%, 2: 0.5, 3: rest}
      side: [left, right]
      scan: {by: acuity, 1: {yes: 0.75, no: rest}, else: no}
    steps:
      - name: See
        needs:
          - role: Clerk
            duration:
              by: acuity
              1: 30
              2-3: {by: side, LEFT: 20, right: 10}
      - {by: scan, no: null, yes: {name: Scan, delay: 100}}
arrivals:
  walk_in: {gaps: 1}
"""
FROM_FILE = """
policy: priority
resources:
  Desk: {roles: [Clerk], quantity: 1}
sessions:
  visit:
    attribute_file: past.csv
    priority: {by: age, 0-17: 1, 65+: 2, else: 3}
    steps: [{name: See, needs: [{role: Clerk, duration: {by: Stay (hours)}}]}]
arrivals:
  walk_in: {at: [0], batch: 400}
"""
CASES = """case,arrival,stepName,role,duration,acuity
a,0,See,Clerk,5,low
b,0,See,Clerk,7,high
c,0,See,Clerk,9,
"""


def test_values_follow_the_attributes_in_their_shares(load, logs):
    sessions = logs(load(CLINIC))["sessions"]
    shares = sessions.groupby(["busy", "delay"]).size() / len(sessions)
    assert shares.to_dict() == pytest.approx(
        {(10, 0): 0.4, (20, 0): 0.4, (30, 0): 0.05, (30, 100): 0.15}, abs=0.025
    )


def test_the_chances_of_one_attribute_move_no_other(load, logs):
    scenario = load(CLINIC)
    before = logs(scenario)["sessions"]
    after = logs(scenario.set({"sessions.visit.attributes.acuity.1": 0.4}))["sessions"]
    assert (after.busy == 30).mean() == pytest.approx(0.4, abs=0.03)
    assert ((after.busy == before.busy) | (after.busy == 30)).all()
    assert (after.delay == before.delay)[before.busy == 30].all()


def test_a_stream_that_fixes_an_attribute_draws_the_others_given_it(load, logs):
    sessions = logs(load(CLINIC).set({"arrivals.walk_in.attributes": {"acuity": 1}}))["sessions"]
    assert set(sessions.busy) == {30}
    assert (sessions.delay == 100).mean() == pytest.approx(0.75, abs=0.03)


def test_a_session_keeps_its_draw_whatever_its_attribute(load, logs):
    drawn = "{dist: exponential, mean: {by: side, left: 1, right: 100}}"
    scenario = load(CLINIC.replace("1: 30", f"1: {drawn}")).set(
        {"sessions.visit.attributes.acuity": {1: 1, 2: 0}}
    )
    left, right = (
        logs(scenario.set({"sessions.visit.attributes.side": {"left": share, "right": "rest"}}))[
            "sessions"
        ].busy
        for share in (1, 0)
    )
    assert (100 * left).tolist() == pytest.approx(right.tolist(), abs=1e-5)


def test_a_row_of_a_file_is_drawn_whole(load, logs, tmp_path):
    (tmp_path / "past.csv").write_text("age;Stay (hours)\n40;0,5\n17;2\n65;1,25\n40;0,5\n")
    demands = logs(load(FROM_FILE))["demands"].sort_values("start")
    stays = (demands.end - demands.start).tolist()
    assert stays == sorted(stays, reverse=True)
    assert {stay: stays.count(stay) for stay in stays} == pytest.approx({120: 100, 75: 100, 30: 200}, abs=35)


@pytest.fixture
def recorded(load, logs, tmp_path):
    (tmp_path / "cases.csv").write_text(CASES)
    base = {"policy": "priority", "resources": {"Desk": {"roles": ["Clerk"], "quantity": 1}}}
    base["arrivals"] = {"replay": {"recorded": True}}
    return lambda **keys: logs(load(base | {"sessions": {"visit": {"examples": "cases.csv", **keys}}}))[
        "sessions"
    ]


def test_a_column_of_the_examples_sets_their_priority(recorded):
    assert recorded(priority={"by": "acuity", "high": 1, "": 2, "else": 3}).departure.tolist() == [21, 7, 16]


def test_a_column_of_the_examples_sets_the_durations_of_written_steps(recorded):
    steps = [
        {"name": "See", "needs": [{"role": "Clerk", "duration": {"by": "acuity", "high": 10, "else": 1}}]}
    ]
    assert recorded(steps=steps).departure.tolist() == [1, 11, 12]


def test_recorded_arrivals_draw_no_attribute(recorded):
    with pytest.raises(InputError, match="no attribute can be drawn"):
        recorded(attributes={"side": ["left", "right"]})


def test_results_and_targets_are_split_by_an_attribute(load):
    asked = {
        "split_by": "acuity",
        "targets": ["busy[acuity=1] <= 29"],
        "metrics": "response_within_15m",
        "horizon": 500,
    }
    result = sbe_core.run(load(CLINIC).set(asked), replications=3, workers=1)
    means = result.summary.set_index(["metric", "of"])["mean"]
    assert sum(means["sessions", f"acuity={value}"] for value in (1, 2, 3)) == pytest.approx(499)
    assert [means["busy", "acuity=1"], means["response_within_15m", "acuity=1"]] == [30, 0]
    assert means["response_within_15m", "acuity=2"] == pytest.approx(0.5, abs=0.07)
    assert result.targets.verdict.tolist() == ["fails"]
    with pytest.raises(InputError, match="did you mean 'acuity'"):
        load(CLINIC).set({"split_by": "acuty"})


def test_changes_see_drawn_attributes(load, logs):
    change = {"step": "See", "scale": 0.1, "where": {"columns": {"side": "right"}}}
    assert set(logs(load(CLINIC).set({"changes.faster": change}))["sessions"].busy) == {1, 3, 20, 30}


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("3: rest", "3: 0.2", "line 7: .*sum to 0.9"),
        ("[left, right]", "{dist: uniform, min: 1, max: 5}", "line 8: .*cannot be a distribution"),
        ("{by: acuity, 1: {", "{by: colour, 1: {", "line 9: there is no attribute 'colour'"),
        ("              by: acuity", "              by: acuty", "line 15: .*did you mean 'acuity'"),
        ("2-3:", "2:", "line 14: nothing is given for a session whose acuity is '3'"),
        ("1: 30", "1-2: 30", "line 17: acuity '2' is in both"),
        ("LEFT: 20, right: 10", "lefft: 20, else: 10", "line 17: .*did you mean 'left'"),
        ("right: 10", "right: soon", "line 17: .*'soon' is not a duration"),
        ("gaps: 1", "gaps: 1, attributes: {side: up}", "line 20: no session of 'visit' has side 'up'"),
        ("delay: 100", "dealy: 100", "line 18: .*did you mean 'delay'"),
    ],
)
def test_a_slip_is_refused_at_its_own_line(load, old, new, cause):
    with pytest.raises(InputError, match="(?s)" + cause):
        load(CLINIC.replace(old, new))
