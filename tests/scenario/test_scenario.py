import pickle
from datetime import datetime

import pytest

from sbe_core import InputError

CLINIC = """
    parameters: {minutes: 10}
    resources:
      Doctor: {roles: [Doctor], quantity: 1, copies: 2}
    sessions:
      visit:
        steps: [{name: Exam, needs: [{role: Doctor, duration: "${minutes}"}]}]
    arrivals:
      door: {at: [0, 0, 0]}
"""
RECORDED = """
    resources:
      Doctor: {roles: [Doctor], quantity: 1}
    sessions:
      case: {examples: cases.csv}
    arrivals:
      door: {recorded: true}
"""


@pytest.fixture
def departures(logs):
    return lambda scenario: logs(scenario)["sessions"].departure.tolist()


def test_set_makes_another_scenario_and_the_last_value_wins(load, departures):
    scenario = load(CLINIC)
    changed = scenario.set({"parameters.minutes": 3}).set({"resources.Doctor.extra": 1})
    assert departures(changed) == [3, 3, 3]
    assert departures(changed.set({"parameters.minutes": 4})) == [4, 4, 4]
    assert departures(scenario) == [10, 10, 20]


def test_setting_an_entry_anew_forgets_what_was_set_inside_it(load, departures):
    slow = {"changes.slow": {"step": "Exam", "scale": 2}}
    assert departures(load(CLINIC).set(slow).set({"changes.slow.scale": 3}).set(slow)) == [20, 20, 40]


def test_a_value_that_was_set_is_copied(load):
    times = [0, 5]
    scenario = load(CLINIC).set({"arrivals.door.at": times})
    times.append(9)
    assert len(scenario.set({"seed": 2}).streams[0].at) == 2


def test_excluding_a_group_excludes_its_copies(load, departures):
    assert departures(load(CLINIC).set({"exclude.groups": ["Doctor"]})) == [10, 10, 10]


def test_a_scenario_needs_its_files_no_more_once_loaded(load, departures, tmp_path):
    (tmp_path / "cases.csv").write_text(
        "session,arrival,stepName,roleName,duration\na,2025-03-05 08:00,Exam,Doctor,10\n"
    )
    scenario = load(RECORDED)
    (tmp_path / "cases.csv").unlink()
    sent = pickle.loads(pickle.dumps(scenario)).set({"changes.slow": {"step": "Exam", "scale": 2}})
    assert sent.rules.start == datetime(2025, 3, 3)
    assert departures(pickle.loads(pickle.dumps(sent))) == [(2 * 24 + 8) * 60 + 20]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"affinity.Docter": 0.5}, "no role 'Docter'.*did you mean 'Doctor'"),
        ({"exclude.roles": ["Nurse"]}, "no role 'Nurse'"),
        ({"exclude.groups": ["Doctor_3"]}, "no group 'Doctor_3'"),
        ({"exclude.sessions": ["vist"]}, "did you mean 'visit'"),
        ({"policy": "priorty"}, "did you mean 'priority'"),
        ({"resources.all": {"roles": ["Doctor"], "quantity": 1}}, "stands for the total"),
        ({"targets": ["step_wait[Exma] <= 5"]}, "did you mean 'Exam'"),
    ],
)
def test_a_name_that_is_not_defined_is_refused(load, changes, message):
    with pytest.raises(InputError, match=f"(?s){message}"):
        load(CLINIC).set(changes)
