"""The record of visits and segments, and what qualifies for the fast paths."""

from dataclasses import dataclass, replace

import numpy as np
import pytest

from sbe_core.analysis.logs import demands_table
from sbe_core.analysis.measures import Measurement
from sbe_core.analysis.profiles.time_of_day import cycles, queue_profile
from sbe_core.analysis.profiles.time_spent import step_times
from sbe_core.engine import Engine
from sbe_core.engine.fast_paths import Features
from sbe_core.engine.record import Record
from sbe_core.engine.state import ActiveSession, Request
from sbe_core.model.clock import MINUTE
from sbe_core.model.timeline import COMPLETED, ON, STARTED
from sbe_core.workload import WorkloadMaker

DESK = {"Desk": {"roles": ["Clerk"], "quantity": 1}}
ASK = {"name": "Ask", "needs": [{"role": "Clerk", "duration": 10}]}


@pytest.fixture
def prepared(load):
    def prepare(steps, at=(0,), resources=DESK, short_cuts=True):
        arrivals = {"a": {"at": list(at)}}
        scenario = load({"resources": resources, "sessions": {"v": {"steps": steps}}, "arrivals": arrivals})
        workload, _ = WorkloadMaker(scenario).make(1)
        engine = Engine(scenario.rules, short_cuts)
        engine.plans.catch_up(workload.catalog)
        return engine, workload

    return prepare


def test_a_step_that_is_visited_twice_counts_twice(prepared):
    """Session 1 is served 0-10, comes back at once, and waits for session 2 (10-20) to be served 20-23."""
    engine, workload = prepared([ASK], at=(0, 4))
    record, plan = Record(workload), engine.plans.of[0]
    first, second = (ActiveSession(k, plan, k, k, 0) for k in range(2))
    record.add_duty(1, ON)
    for session, enabled, start, end in ((first, 0, 0, 10), (second, 4, 10, 20), (first, 10, 20, 23)):
        record.now = start * MINUTE
        visit = record.add_visit(Request(session, plan.roots[0], enabled * MINUTE), STARTED)
        record.add_segment(visit, session.first_need, 1, end * MINUTE)
        record.now = end * MINUTE
        record.depart(session.index, COMPLETED)
    timeline = record.timeline(engine.plans.rules.groups, 23 * MINUTE, 23 * MINUTE, set())
    run = Measurement(timeline, 0, None)
    rows = demands_table(timeline)[["session", "enabled", "start", "end"]].to_numpy().tolist()
    assert rows == [[1, 0, 0, 10], [1, 10, 20, 23], [2, 4, 10, 20]]
    assert (run.stays.wait / MINUTE).tolist() == [10, 6]
    assert run.queue_lengths(0, 23 * MINUTE) == pytest.approx([16 / 23])
    assert step_times([run])[["visits", "work"]].to_numpy().tolist() == [[1.5, pytest.approx(23 / 3)]]


def test_paused_work_is_several_segments_of_one_visit(prepared):
    desk = {"roles": ["Clerk"], "shifts": [{"start": "00:00", "end": "00:04"}], "at_shift_end": "pause"}
    engine, workload = prepared([ASK], resources={"Desk": desk})
    segments = engine.run(workload).segments
    assert segments.visit.tolist() == [0, 0, 0]
    assert (np.array([segments.begin, segments.end]).T / MINUTE).tolist() == [
        [0, 4],
        [1440, 1444],
        [2880, 2882],
    ]


def test_a_delay_that_outlasts_its_session_is_no_queue(prepared):
    """The second session gives up at minute 2, while a branch of it is in a delay until minute 8."""
    engine, workload = prepared([ASK | {"patience": 2}, {"name": "Rest", "after": [], "delay": 8}], at=(0, 0))
    run = Measurement(engine.run(workload), 0, None)
    (day,) = cycles(engine.plans.rules.start, 0, 10 * MINUTE)
    assert queue_profile([run], day).waiting.tolist() == [1, 1] + [0] * 8


def test_a_field_that_is_not_listed_rules_a_fast_path_out():
    @dataclass
    class Need:
        role: str
        keep_free: int = 0

    features, need = Features(Need, "role"), Need("Bed")
    assert features.cover([need])
    assert not features.cover([need, replace(need, keep_free=1)])


@pytest.mark.parametrize("short_cuts", [True, False])
def test_the_fast_paths_can_be_switched_off(prepared, short_cuts):
    plans = prepared([ASK], short_cuts=short_cuts)[0].plans
    assert plans.of[0].roots[0].plain == bool(plans.stations) == short_cuts
