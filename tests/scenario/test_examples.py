"""Session files as examples: types, mixes, weights and exclusions."""

import pytest

from sbe_core import InputError
from sbe_core.workload import WorkloadMaker

CASES = """\
session,sessionType,priority,weight,stepName,roleName,duration
a,minor,,1,Exam,Doctor,10
b,major,1,1,Exam,Doctor,20
b,major,1,1,Scan,Doctor,5
c,minor,,3,Exam,Doctor,30
"""
FROM_FILE = {"examples": "cases.csv"}


@pytest.fixture
def clinic(load, tmp_path):
    (tmp_path / "cases.csv").write_text(CASES)

    def build(sessions=None, who=None, **keys):
        scenario = {
            "max_sessions": 5000,
            "resources": {"Doctors": {"roles": ["Doctor"], "quantity": 1}},
            "sessions": sessions or {"case": FROM_FILE},
            "arrivals": {"door": {"rate": "1/h", **(who or {})}},
        }
        return load(scenario | keys)

    return build


def drawn(scenario):
    load = WorkloadMaker(scenario).make(1)[0]
    return [(load.catalog.sessions[k].name, time) for k, time in zip(load.example, load.arrival, strict=True)]


def shares(scenario):
    names = [name for name, _ in drawn(scenario)]
    return pytest.approx([names.count(name) / len(names) for name in "abc"], abs=0.028)


def test_examples_are_drawn_by_weight_and_keep_their_types(clinic):
    scenario = clinic()
    assert shares(scenario) == [0.2, 0.2, 0.6]
    assert scenario.types == ["minor", "major"]


def test_a_mix_may_name_the_types_inside_a_file(clinic):
    assert shares(clinic(who={"mix": {"major": 3, "minor": 2}})) == [0.1, 0.6, 0.3]


def test_a_key_that_is_a_type_in_the_file_takes_only_that_type_and_says_so(clinic):
    scenario = clinic({"minor": FROM_FILE})
    assert shares(scenario) == [0.25, 0, 0.75]
    assert scenario.notes == ["'minor' takes only its own type from cases.csv, not major."]


def test_a_type_in_two_files_is_not_drawn_from_one_in_silence(clinic):
    scenario = clinic({"old": FROM_FILE, "new": FROM_FILE}, {"session": "major"})
    assert "draw from 'old' alone" in scenario.notes[0]


def test_an_examples_own_priority_comes_before_its_types(clinic):
    assert [each.priority for each in clinic({"case": FROM_FILE | {"priority": 5}}).arriving()] == [5, 1, 5]


def test_an_excluded_case_is_never_drawn_and_the_mix_stays(clinic):
    scenario = clinic(who={"mix": {"major": 1, "minor": 1}}, exclude={"cases": ["c"]})
    assert shares(scenario) == [0.5, 0.5, 0]


def test_an_excluded_type_does_not_arrive_and_the_others_stay_as_they_were(clinic):
    scenario = clinic()
    assert drawn(scenario.set({"exclude.sessions": ["major"]})) == [s for s in drawn(scenario) if s[0] != "b"]


def test_an_unsound_case_is_refused_at_its_line_until_it_is_excluded(clinic, tmp_path):
    rows = "session,stepName,holdOverSteps,roleName,duration\na,Exam,N,Doctor,1\nb,Exam,Y,Doctor,1\n"
    (tmp_path / "cases.csv").write_text(rows)
    with pytest.raises(InputError, match=r"cases.csv, line 3: session 'b' keeps a Doctor"):
        clinic()
    assert [each.name for each in clinic(exclude={"cases": ["b"]}).arriving()] == ["a"]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"exclude": {"cases": ["z"]}}, "there is no case 'z'"),
        ({"exclude": {"cases": ["a", "b", "c"]}}, "no example of 'case' is left"),
        ({"who": {"mix": {"majr": 1}}}, "did you mean 'major'"),
        ({"sessions": {"case": {"examples": "case.csv"}}}, "did you mean 'cases.csv'"),
        ({"sessions": {"case": FROM_FILE | {"match": "time_of_week"}}}, "'a' has no recorded arrival"),
    ],
)
def test_wrong_names_are_refused(clinic, keys, message):
    with pytest.raises(InputError, match=message) as refusal:
        clinic(**keys)
    assert refusal.value.line


@pytest.mark.parametrize(
    ("steps", "message"),
    [
        ([{"name": "Exam"}, {"name": "Pay", "after": "Exma"}], "did you mean 'Exam'"),
        ([{"name": "A"}, {"name": "A"}, {"name": "B", "after": "A"}], "2 steps are named 'A'"),
        ([{"name": "A", "id": "x"}, {"name": "B", "id": "x"}], "two steps have the id 'x'"),
    ],
)
def test_written_steps_must_say_which_they_follow(clinic, steps, message):
    with pytest.raises(InputError, match=message):
        clinic({"visit": {"steps": steps}})


def test_an_id_tells_steps_of_one_name_apart(clinic):
    steps = [{"name": "A", "id": "first"}, {"name": "A"}, {"name": "B", "after": "first"}]
    assert [step.after for step in clinic({"visit": {"steps": steps}}).arriving()[0].steps] == [
        (),
        (0,),
        (0,),
    ]
