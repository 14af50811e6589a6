"""Each change against the scenario that a modeler would have written by hand, or a worked timeline."""

import pandas as pd
import pytest

from sbe_core import InputError
from sbe_core.workload import WorkloadMaker

RESOURCES = {role: {"roles": [role], "quantity": 1} for role in ("Nurse", "Doctor", "Room", "Clerk")}


def step(name, *needs, **keys):
    """A need is `(role, duration)`, or that and its other keys."""
    return {
        "name": name,
        "needs": [{"role": r, "duration": d, **dict(*more)} for r, d, *more in needs],
        **keys,
    }


KEEP, RELEASE = {"hold_over": "keep"}, {"hold_over": "release"}
VISIT = [step("Triage", ("Nurse", 5)), step("Exam", ("Doctor", 10)), step("Pay", ("Clerk", 2))]
ROOMED = [
    step("Prepare", ("Nurse", 5), ("Room", 5, KEEP)),
    step("Exam", ("Doctor", 10)),
    step("Dress", ("Room", 3, RELEASE)),
    step("Pay", ("Clerk", 2)),
]
FORKED = [
    step("Triage", ("Nurse", 5)),
    step("Lab", ("Nurse", 20)),
    step("Exam", ("Doctor", 10), after=["Triage"]),
    step("Pay", ("Clerk", 2), after=["Lab", "Exam"]),
]


@pytest.fixture
def clinic(load):
    def build(steps, change, arrivals=None, **keys):
        changes = change if all(isinstance(each, dict) for each in change.values()) else {"it": change}
        scenario = {"resources": RESOURCES, "sessions": {"visit": {"steps": steps}}, "changes": changes}
        return load(scenario | {"arrivals": {"door": arrivals or {"at": [0, 0]}}} | keys)

    return build


@pytest.fixture
def starts(clinic, logs):
    """When each step of the two sessions starts, and under `left` when they depart."""

    def run(steps, change):
        tables = logs(clinic(steps, change))
        rows = tables["demands"].drop_duplicates(["session", "step", "start"])
        found = rows.groupby("step", observed=True).start.agg(list).to_dict()
        return found | {"left": tables["sessions"].departure.tolist()}

    return run


def test_scale_multiplies_only_that_step(starts):
    assert starts(VISIT, {"step": "Exam", "scale": 0.3})["left"] == [10, 15]


def test_scale_by_role_and_by_pattern(starts):
    assert starts(FORKED, {"role": "Nurse", "scale": 0})["left"] == [12, 22]
    assert starts(VISIT, {"step": "*", "scale": 2})["left"] == [34, 54]


def test_scale_leaves_the_delay_to_scale_delay(starts):
    steps = [step("Result", ("Clerk", 2), delay=30)]
    assert starts(steps, {"step": "Result", "scale": 2})["left"] == [34, 38]
    assert starts(steps, {"step": "Result", "scale_delay": 0.5})["left"] == [17, 19]


@pytest.mark.parametrize(("occurrence", "left"), [(None, 14), (1, 8), (2, 9), (-1, 11)])
def test_occurrence_picks_among_steps_of_one_name(starts, occurrence, left):
    steps = [step("Check", (role, minutes)) for role, minutes in (("Nurse", 1), ("Doctor", 2), ("Clerk", 4))]
    assert starts(steps, {"step": "Check", "occurrence": occurrence, "scale": 2})["left"][0] == left


def test_a_change_that_is_switched_off_does_nothing_until_it_is_set(clinic, logs):
    scenario = clinic(VISIT, {"enabled": False, "step": "Exam", "drop": True})
    assert scenario.steps == ["Triage", "Exam", "Pay"]
    assert logs(scenario.set({"changes.it.enabled": True}))["sessions"].departure.tolist() == [7, 12]


def test_dropping_a_fork_or_a_join_keeps_the_order_around_it(clinic):
    def order(name):
        (session,) = clinic(FORKED, {"step": name, "drop": True}).arriving()
        return {each.name: {session.steps[k].name for k in each.after} for each in session.steps}

    assert order("Triage") == {"Lab": set(), "Exam": set(), "Pay": {"Lab", "Exam"}}
    assert order("Lab") == {"Triage": set(), "Exam": {"Triage"}, "Pay": {"Triage", "Exam"}}


def test_drop_with_a_role_leaves_the_other_needs(clinic, logs):
    demands = logs(clinic(ROOMED, {"role": "Room", "drop": True}))["demands"]
    assert demands[demands.session == 1][["step", "role"]].to_numpy().tolist() == [
        ["Prepare", "Nurse"],
        ["Exam", "Doctor"],
        ["Pay", "Clerk"],
    ]


def test_a_unit_stays_held_over_the_steps_between_when_its_release_is_dropped(starts):
    assert starts(ROOMED, {"step": "Dress", "drop": True})["Prepare"] == [0, 15]


def test_a_unit_stays_held_over_the_steps_between_when_its_keep_is_dropped(starts):
    assert starts(ROOMED, {"step": "Prepare", "drop": True})["Exam"] == [0, 13]


def test_a_hold_with_nothing_left_between_becomes_plain_work(clinic):
    (session,) = clinic(ROOMED, {"step": ["Exam", "Dress"], "drop": True}).arriving()
    assert [each.name for each in session.steps] == ["Prepare", "Pay"]
    assert not any(need.hold_over for need in session.steps[0].needs)


def test_a_session_with_every_step_dropped_still_arrives(clinic, logs):
    scenario = clinic(VISIT, {"step": "*", "drop": True})
    assert logs(scenario)["sessions"].departure.tolist() == [0, 0]
    assert "no step" in scenario.notes[0]


def test_insert_goes_before_all_followers_or_after_all_forerunners(starts):
    new = step("Scan", ("Room", 7))
    after = starts(FORKED, {"insert": new, "after": "Triage"})
    assert (after["Scan"][0], after["Lab"][0], after["Exam"][0]) == (5, 12, 12)
    before = starts(VISIT, {"insert": new, "before": "Triage"})
    assert (before["Scan"], before["Triage"]) == ([0, 7], [7, 14])


def test_an_inserted_keep_works_on_the_held_unit(starts):
    found = starts(ROOMED, {"insert": step("Rest", ("Room", 4, KEEP)), "after": "Exam"})
    assert (found["Rest"], found["Prepare"]) == ([15, 37], [0, 22])


def test_give_to_frees_the_old_role_and_drops_its_bindings(clinic, logs):
    steps = [step("Exam", ("Doctor", 10)), step("Report", ("Doctor", 6, {"group": "Doctor", "same": True}))]
    demands = logs(clinic(steps, {"step": "Report", "give_to": "Clerk"}))["demands"]
    assert demands.group.tolist() == ["Doctor", "Clerk"] * 2
    assert demands.start.tolist() == [0, 10, 10, 20]


def test_giving_away_the_release_frees_the_held_unit_sooner(starts):
    steps = [step("Exam", ("Doctor", 10, KEEP)), step("Report", ("Doctor", 6, RELEASE))]
    assert starts(steps, {"step": "Report", "give_to": "Clerk"})["Exam"] == [0, 10]


def test_a_hold_goes_along_when_all_its_work_is_given(clinic, logs):
    demands = logs(clinic(ROOMED, {"role": "Room", "give_to": "Clerk"}))["demands"]
    assert "Room" not in set(demands.role)
    assert demands[demands.step == "Prepare"].start.unique().tolist() == [0, 18]


def test_async_work_is_still_done_but_not_waited_for(starts):
    found = starts(VISIT, {"step": "Exam", "async": True})
    assert (found["Exam"], found["left"]) == ([5, 15], [7, 12])


def test_hold_until_keeps_the_unit_to_the_end_of_that_step(starts):
    found = starts(VISIT, {"step": "Triage", "hold_until": "Exam"})
    assert (found["Triage"], found["left"]) == ([0, 15], [17, 32])


def test_hold_until_moves_an_existing_release(starts):
    assert starts(ROOMED, {"role": "Room", "hold_until": "Pay"})["Prepare"] == [0, 20]


def test_the_held_unit_does_the_work_of_its_role_on_the_way(starts):
    steps = [*VISIT[:2], step("Shot", ("Nurse", 1)), VISIT[2]]
    found = starts(steps, {"step": "Triage", "hold_until": "Pay"})
    assert (found["Shot"], found["Triage"]) == ([15, 33], [0, 18])


def test_hold_for_delays_the_next_session_and_not_this_one(starts):
    found = starts(ROOMED, {"role": "Room", "hold_for": 10})
    assert (found["Prepare"], found["left"]) == ([0, 28], [20, 48])


def test_changes_are_made_in_order_and_may_build_on_one_that_is_off(clinic, logs):
    changes = {
        "add": {"insert": step("Scan", ("Room", 7)), "after": "Pay"},
        "fast": {"step": "Scan", "scale": 2},
    }
    scenario = clinic(VISIT, changes)
    assert logs(scenario)["sessions"].departure[0] == 31
    without = scenario.set({"changes.add.enabled": False})
    assert logs(without)["sessions"].departure[0] == 17
    assert "'fast' matches nothing" in without.notes[0]


DRAWN = {"dist": "exponential", "mean": 4}
RANDOM = [
    step("Check", ("Nurse", DRAWN), ("Doctor", DRAWN)),
    step("Exam", ("Doctor", DRAWN), delay=DRAWN),
    step("Check", ("Nurse", DRAWN)),
]


def durations(scenario):
    """A row for each session, and a column for each need."""
    load = WorkloadMaker(scenario).make(1)[0]
    return pd.DataFrame(load.duration.reshape(len(load), -1))


@pytest.mark.parametrize(
    ("change", "old", "new"),
    [
        ({"step": "Check", "occurrence": 1, "drop": True}, [2, 3], [0, 1]),
        ({"insert": step("Check", ("Nurse", DRAWN)), "before": "Exam"}, [0, 1, 2, 3], [0, 1, 3, 4]),
        ({"step": "Exam", "give_to": "Clerk"}, [0, 1, 2, 3], [0, 1, 2, 3]),
        ({"step": "Exam", "hold_for": DRAWN}, [0, 1, 2, 3], [0, 1, 2, 4]),
    ],
)
def test_a_change_moves_no_other_draw(clinic, change, old, new):
    changed = clinic(RANDOM, change, {"rate": "1/h"}, max_sessions=50)
    before, after = durations(changed.set({"changes.it.enabled": False})), durations(changed)
    assert (before[old].to_numpy() == after[new].to_numpy()).all()
    assert (after.nunique(axis=1) == after.shape[1]).all()


def test_scale_multiplies_the_very_same_draws(clinic):
    changed = clinic(RANDOM, {"step": "Exam", "scale": 1.5}, {"rate": "1/h"}, max_sessions=50)
    ratio = durations(changed) / durations(changed.set({"changes.it.scale": 1}))
    assert ratio.to_numpy().ravel().tolist() == pytest.approx([1, 1, 1.5, 1] * 50, rel=1e-5)


def test_scale_reaches_durations_from_a_trace(clinic, tmp_path):
    (tmp_path / "times.csv").write_text("minutes\n4\n6\n")
    steps = [step("Exam", ("Doctor", {"input": "times"}))]
    scenario = clinic(steps, {"step": "Exam", "scale": 0.5}, inputs={"times": {"trace": "times.csv"}})
    assert durations(scenario)[0].tolist() == [120e6, 180e6]


def test_a_larger_share_changes_the_same_sessions_and_more(clinic):
    scenario = clinic(VISIT, {"step": "Exam", "scale": 0, "share": 0.3}, {"rate": "1/h"}, max_sessions=4000)
    some, more = (durations(scenario.set({"changes.it.share": share}))[1] == 0 for share in (0.3, 0.6))
    assert (some.mean(), more.mean()) == pytest.approx((0.3, 0.6), abs=0.03)
    assert more[some].all()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"step": "Exma", "scale": 2}, "no example has the step 'Exma'.*did you mean 'Exam'"),
        ({"step": ["Exam", "X*"], "scale": 2}, r"no example has the step 'X\*'"),
        ({"role": "Docter", "scale": 2}, "did you mean 'Doctor'"),
        ({"step": "Pay", "role": "Doctor", "scale": 2}, "'Pay' has no need of Doctor.*Clerk"),
        ({"step": "Exam", "occurrence": 2, "scale": 2}, "occurrence 2"),
        ({"step": "Exam", "scale_delay": 2}, "'Exam' has no delay"),
        ({"step": "Pay", "hold_until": "Exam"}, "'Exam' never comes after"),
        ({"step": "Exam", "give_to": "Nurze"}, "no group offers the role 'Nurze'.*did you mean 'Nurse'"),
        ({"step": "Prepare", "give_to": "Clerk"}, "needs Nurse and Room.*add role"),
        ({"insert": step("Scan", ("Radiolog", 5)), "after": "Exam"}, "'Radiolog', which no group offers"),
        ({"insert": step("Scan"), "enabled": True}, "needs one place"),
        ({"insert": step("Out", ("Room", 1, RELEASE)), "after": "Exam"}, "cannot release"),
        ({"step": "Exam"}, "does nothing"),
        ({"scale": 2}, "does not say of what"),
        ({"step": "Exam", "scale": 1e12}, "centuries"),
        ({"step": "Exam", "drop": True, "scale": 2}, "cannot be one change"),
        ({"step": "Exam", "weight": 2}, "step has no meaning for weight"),
        ({"where": {"type": "visit"}, "weight": 2}, "no effect.*arrivals.door.scale"),
        ({"where": {"type": "visit"}, "filter": "drop"}, "leave no example"),
        ({"where": {"has_step": "Exam", "lacks_step": "Pay"}, "filter": "drop"}, "no example passes"),
    ],
)
def test_a_change_that_cannot_be_meant_is_refused_with_its_line(clinic, change, message):
    with pytest.raises(InputError, match=f"(?s){message}") as refusal:
        clinic(ROOMED, change)
    assert refusal.value.line


def test_a_slip_in_the_name_of_a_change_is_refused(clinic):
    with pytest.raises(InputError, match="did you mean 'faster'"):
        clinic(VISIT, {"faster": {"step": "Exam", "scale": 1}}).set({"changes.fastr.scale": 0.5})
