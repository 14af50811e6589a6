"""Worked cases where the rules are easy to misread, or silent. Product and reference must give each."""

import pytest
import yaml

from tests.engine.comparison import product_answer, reference_answer


@pytest.fixture(params=["product", "reference"])
def answer(request, tmp_path):
    def run(text):
        scenario = yaml.safe_load(text)
        return (
            product_answer(scenario, tmp_path) if request.param == "product" else reference_answer(scenario)
        )

    return run


def column(rows, *names):
    return [tuple(row[name] for name in names) for row in rows]


def test_cutting_the_last_group_in_scope_to_nothing_does_not_end_all_waits(answer):
    run = answer("""
        exclude: {groups: [Agency]}
        resources:
          Nurses: {roles: [Nurse], quantity: 1, extra: -1}
          Agency: {roles: [Nurse], quantity: 1}
        sessions: {visit: {steps: [{name: See, needs: [{role: Nurse, duration: 10}]}]}}
        arrivals: {a: {session: visit, at: [0, 0]}}
    """)
    assert run.ending == "refused"


def test_an_excluded_group_serves_nothing_that_another_could(answer):
    run = answer("""
        exclude: {groups: [Agency]}
        resources:
          Agency: {roles: [Nurse], quantity: 1}
          Nurses: {roles: [Nurse], quantity: 1}
        sessions: {visit: {steps: [{name: See, needs: [{role: Nurse, duration: 10}]}]}}
        arrivals: {a: {session: visit, at: [0, 0]}}
    """)
    assert column(run.demands, "group", "start") == [("Nurses", 0), ("Nurses", 10)]


def test_a_release_that_names_no_group_leaves_the_named_hold_to_the_one_that_does(answer):
    run = answer("""
        resources:
          Seniors: {roles: [Nurse], quantity: 1}
          Juniors: {roles: [Nurse], quantity: 1}
        sessions:
          lift:
            steps:
              - {name: Call, needs: [{role: Nurse, duration: 1, group: Seniors, hold_over: keep}]}
              - {name: Join, needs: [{role: Nurse, duration: 1, hold_over: keep}]}
              - {name: Leave, needs: [{role: Nurse, duration: 1, hold_over: release}]}
              - {name: Sign, needs: [{role: Nurse, duration: 1, group: Seniors, hold_over: release}]}
        arrivals: {a: {session: lift, at: [0]}}
    """)
    assert column(run.demands, "step", "group")[2:] == [("Leave", "Juniors"), ("Sign", "Seniors")]


def test_one_who_gives_up_makes_room_in_the_line_at_that_instant(answer):
    run = answer("""
        resources: {Agents: {roles: [Agent], quantity: 1}}
        sessions:
          call: {steps: [{name: Talk, patience: 6, balk_at: 1, needs: [{role: Agent, duration: 10}]}]}
        arrivals: {a: {session: call, at: [0, 1, 2, 7]}}
    """)
    assert column(run.sessions, "outcome", "departure") == [
        ("completed", 10),
        ("abandoned", 7),
        ("balked", 2),
        ("completed", 20),
    ]


def test_no_patience_and_a_full_line_is_balking(answer):
    run = answer("""
        resources: {Agents: {roles: [Agent], quantity: 1}}
        sessions:
          call: {steps: [{name: Talk, patience: 0, balk_at: 0, needs: [{role: Agent, duration: 10}]}]}
        arrivals: {a: {session: call, at: [0, 1]}}
    """)
    assert column(run.sessions, "outcome") == [("completed",), ("balked",)]


def test_without_overtaking_a_step_that_waits_for_its_own_held_unit_keeps_the_others(answer):
    run = answer("""
        overtaking: false
        resources:
          Lab: {roles: [Lab], quantity: 1}
          Doctors: {roles: [Doctor], quantity: 1}
        sessions:
          test:
            steps:
              - {name: Analyse, needs: [{role: Lab, duration: 20, async: true, hold_over: keep}]}
              - name: Review
                needs: [{role: Lab, duration: 2, hold_over: release}, {role: Doctor, duration: 2}]
          advice: {steps: [{name: Advise, needs: [{role: Doctor, duration: 3}]}]}
        arrivals: {a: {session: test, at: [0]}, b: {session: advice, at: [1]}}
    """)
    assert column(run.demands, "step", "start")[-1] == ("Advise", 22)


def test_an_arrival_at_the_very_end_of_a_shift_keeps_an_extending_unit(answer):
    run = answer("""
        resources:
          Clerks: {roles: [Clerk], at_shift_end: extend, shifts: [{start: "00:00", end: "01:00"}]}
        sessions: {claim: {steps: [{name: Handle, needs: [{role: Clerk, duration: 10}]}]}}
        arrivals: {a: {session: claim, at: [60, 70, 81]}}
    """)
    assert column(run.demands, "start") == [(60,), (70,), (1440,)]


def test_excluding_a_type_lets_no_later_session_in_under_max_sessions(answer):
    run = answer("""
        max_sessions: 3
        exclude: {sessions: [minor]}
        resources: {Nurses: {roles: [Nurse], quantity: 1}}
        sessions:
          minor: {steps: [{name: See, needs: [{role: Nurse, duration: 1}]}]}
          major: {steps: [{name: See, needs: [{role: Nurse, duration: 1}]}]}
        arrivals: {a: {session: minor, at: [0]}, b: {session: major, at: [1, 2, 3]}}
    """)
    assert column(run.sessions, "session", "arrival") == [(1, 1), (2, 2)]


@pytest.mark.parametrize(("same", "served"), [("on_duty", ("Night", 60)), ("true", ("Day", 1440))])
def test_a_step_that_waits_for_its_busy_doctor_when_the_shift_ends(answer, same, served):
    run = answer(
        """
        resources:
          Day: {roles: [Doctor], shifts: [{start: "00:00", end: "01:00"}]}
          Night: {roles: [Doctor], shifts: [{start: "00:30", end: "00:00"}]}
        sessions:
          short:
            steps:
              - {name: See, needs: [{role: Doctor, duration: 5}]}
              - {name: Review, delay: 10, needs: [{role: Doctor, duration: 5, same: SAME}]}
          long: {steps: [{name: Operate, needs: [{role: Doctor, duration: 90}]}]}
        arrivals: {a: {session: short, at: [0]}, b: {session: long, at: [10]}}
        """.replace("SAME", same)
    )
    assert column(run.demands, "group", "start")[1] == served
