"""Metrics worked out by hand from their definitions."""

import pytest
import yaml

from tests.engine.comparison import product_answer, reference_answer


@pytest.fixture(params=["product", "reference"])
def check(request, tmp_path):
    """The reference is held to these too, since the random comparison leans on its metrics."""

    def run(text, expected):
        scenario = yaml.safe_load(text)
        answer = (
            product_answer(scenario, tmp_path) if request.param == "product" else reference_answer(scenario)
        )
        assert {measure: answer.metrics[measure] for measure in expected} == pytest.approx(expected)

    return run


def test_only_the_window_between_warm_up_and_horizon_counts(check):
    # Served over 0-10, 10-20, 20-30 and 30-40. The last two count, and waited 14 and 12.
    check(
        """
        warmup: 5
        horizon: 25
        resources: {Desk: {roles: [Clerk], quantity: 1, cost_per_hour: 60}}
        sessions: {visit: {steps: [{name: Serve, needs: [{role: Clerk, duration: 10}]}]}}
        arrivals: {a: {session: visit, at: [0, 1, 6, 18, 25]}}
        """,
        {
            ("sessions", "all"): 2,
            ("wait", "all"): 13,
            ("wait_p50", "all"): 13,
            ("wait_p90", "all"): 13.8,
            ("response", "visit"): 23,
            ("step_wait", "Serve"): 13,
            ("queue_length", "Serve"): (5 + 14 + 7) / 20,
            ("utilization", "Desk"): 1,
            ("cost", "all"): 20,
            ("makespan", "all"): 40,
        },
    )


def test_parallel_work_and_delays_count_once_and_async_work_not_at_all(check):
    # Blood runs over 0-4 and Scan over 2-8; the delay of Note runs over 0-11. Filing goes on until 41.
    check(
        """
        resources: {Staff: {roles: [Nurse], quantity: 2}}
        sessions:
          workup:
            steps:
              - {name: Blood, after: [], needs: [{role: Nurse, duration: 4}]}
              - {name: Scan, after: [], delay: 2, needs: [{role: Nurse, duration: 6}]}
              - {name: Note, after: [], delay: 11, needs: [{role: Nurse, duration: 30, async: true}]}
        arrivals: {a: {session: workup, at: [0]}}
        """,
        {
            ("response", "all"): 11,
            ("busy", "all"): 8,
            ("delay", "all"): 3,
            ("wait", "all"): 0,
            ("utilization", "Staff"): 40 / 82,
            ("makespan", "all"): 41,
        },
    )


def test_those_who_leave_count_in_the_wait_but_not_in_the_response(check):
    # The first is served at once, the second gives up after 6, and the third balks.
    check(
        """
        resources: {Agents: {roles: [Agent], quantity: 1}}
        sessions:
          call: {steps: [{name: Talk, patience: 6, balk_at: 1, needs: [{role: Agent, duration: 10}]}]}
        arrivals: {a: {session: call, at: [0, 1, 2]}}
        """,
        {
            **{(outcome, "call"): 1 for outcome in ("completed", "abandoned", "balked")},
            ("response", "all"): 10,
            ("wait", "all"): 2,
            ("step_wait", "Talk"): 0,
            ("queue_length", "Talk"): 0.6,
        },
    )


HELD_PAST_THE_SHIFT = """
horizon: 120
resources:
  Nurses:
    roles: [Nurse]
    at_shift_end: AT_SHIFT_END
    cost_per_hour: 60
    overtime_cost_per_hour: 120
    shifts: [{start: "00:00", end: "01:00", quantity: 2}]
sessions:
  visit:
    steps:
      - {name: Dose, needs: [{role: Nurse, duration: 20, hold_over: keep}]}
      - {name: Check, delay: 30, needs: [{role: Nurse, duration: 50, hold_over: release}]}
arrivals: {a: {session: visit, at: [30]}}
"""


@pytest.mark.parametrize(
    ("at_shift_end", "wait", "held_idle", "overtime", "utilization"),
    [
        ("finish", 0, 30, 70, 90 / 180),  # One nurse stays from 60 to 130.
        ("extend", 0, 30, 140, 90 / 240),  # Both do.
        ("pause", 1440 - 80, 10, 0, 30 / 120),  # Check waits from 80 for the next day.
    ],
)
def test_a_hold_that_outlasts_the_shift(check, at_shift_end, wait, held_idle, overtime, utilization):
    check(
        HELD_PAST_THE_SHIFT.replace("AT_SHIFT_END", at_shift_end),
        {
            ("wait", "all"): wait,
            ("held_idle", "Nurses"): held_idle,
            ("overtime", "Nurses"): overtime,
            ("utilization", "Nurses"): utilization,
            ("cost", "Nurses"): 120 + 2 * overtime,
        },
    )
