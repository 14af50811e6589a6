"""The tables behind a run's figures, on cases worked by hand and against the run's own metrics."""

import math

import numpy as np
import pytest

import sbe_core
from sbe_core.analysis.profiles.step_graph import step_graphs
from sbe_core.experiments import figure_tables as details
from sbe_core.experiments.run import run_scenario
from sbe_core.model.session import Session, Step
from tests.engine.random_scenarios import random_scenario

# The nurse sees A 08:00-08:30 and B 08:30-09:00, ten minutes past the shift. Each then waits 20 minutes for a
# result, holding a room, which is busy for the first 10 minutes of the visit and for the last 10.
WARD = """
    start: 2025-03-05 08:00
    replications: 1
    resources:
      Nurse: {roles: [Nurse], shifts: [{start: "08:00", end: "08:50", quantity: 1}]}
      Rooms: {roles: [Room], quantity: 2}
    sessions:
      visit:
        steps:
          - name: See
            needs: [{role: Nurse, duration: 30}, {role: Room, duration: 10, hold_over: keep}]
          - name: Leave
            delay: 20
            needs: [{role: Room, duration: 10, hold_over: release}]
    arrivals:
      door: {at: [0, 10]}
"""


def detailed(scenario):
    return details.with_details(run_scenario(scenario), scenario)


def rows(table, *columns):
    return list(table[list(columns)].itertuples(index=False, name=None))


def minutes_with(table, column):
    """The minutes after 08:00 in which a column is above 0."""
    return [round((hour - 8) * 60) for hour in table.hour[table[column] > 0]]


def test_a_worked_morning(load):
    tables = detailed(load(WARD)).tables

    assert rows(tables["figure_steps"], "step", "visits", "work", "delay") == [
        ("See", 1, 30, 0),
        ("Leave", 1, 10, 20),
    ]
    assert rows(tables["figure_waits"].query("share > 0"), "low", "high", "share") == [
        (0, 0, 0.5),
        (18, 20, 0.5),
    ]
    assert minutes_with(tables["figure_queues"], "waiting") == list(range(10, 30))
    nurse = tables["figure_staff"].query("group == 'Nurse'")
    assert minutes_with(nurse, "working") == list(range(60))
    assert minutes_with(nurse, "on_duty") == list(range(50))
    assert minutes_with(nurse, "overtime") == list(range(50, 60))
    room = tables["figure_units"].query("group == 'Rooms' and unit == 2 and state != 'on_duty'")
    assert rows(room, "state", "start", "end", "step") == [
        ("working", 30, 40, "See"),
        ("held", 40, 80, ""),
        ("working", 80, 90, "Leave"),
    ]


def test_days_fold_onto_the_clock_and_the_week(load):
    """From a Wednesday at 08:00, for two weeks, with one visit on the first Thursday at 08:00."""
    staff = detailed(load(WARD).set({"horizon": "14d", "arrivals.door.at": ["1d"]})).tables["figure_staff"]
    busy = staff.query("group == 'Nurse' and working > 0")
    assert rows(busy, "cycle", "hour", "working") == [
        ("day", 8, round(1 / 14, 4)),
        ("week", 3 * 24 + 8, 0.25),
    ]


def test_the_profiles_add_up_to_the_metrics_of_random_scenarios(load):
    """Over two whole days every half hour weighs the same, so a profile's mean is a time average."""
    checked = 0
    for seed in range(40):
        try:
            scenario = load(random_scenario(seed) | {"horizon": "49h", "warmup": "1h", "replications": 1})
            tables = detailed(scenario).tables
        except (sbe_core.InputError, sbe_core.SimulationError):
            continue
        if "figure_staff" not in tables:
            continue
        summary = tables["summary"].set_index(["metric", "of"])["mean"]
        waiting = tables["figure_queues"].groupby("hour").waiting.sum().mean()
        assert waiting == pytest.approx(summary["queue_length"].sum(), abs=1e-3), seed
        means = tables["figure_staff"].groupby("group").mean(numeric_only=True)
        for group, utilization in summary["utilization"].dropna().items():
            row = means.loc[group]
            assert row.working + row.held + row.get("wrap_up", 0) + row.get("breaks", 0) == pytest.approx(
                utilization * (row.on_duty + row.overtime), abs=1e-3
            ), seed
        checked += 1
    assert checked >= 15


def test_the_histogram_of_an_m_m_1_queue_follows_its_formula(load):
    """P(wait > t) = rho exp(-(mu - lambda) t), with lambda = 0.5 and mu = 1."""
    queue = {
        "max_sessions": 20_000,
        "replications": 2,
        "resources": {"Desk": {"roles": ["Clerk"], "quantity": 1}},
        "sessions": {
            "job": {
                "steps": [
                    {
                        "name": "Serve",
                        "needs": [{"role": "Clerk", "duration": {"dist": "exponential", "mean": 1}}],
                    }
                ]
            }
        },
        "arrivals": {"door": {"rate": "30/h"}},
    }
    bins = detailed(load(queue)).tables["figure_waits"]
    assert list(1 - bins.share.cumsum()) == pytest.approx(
        [0.5 * math.exp(-t / 2) for t in bins.high], abs=0.02
    )


def test_a_long_replication_is_cut_short_after_its_warm_up(load, monkeypatch):
    monkeypatch.setattr(details, "ENOUGH_STEPS", 20)
    changes = {"arrivals.door.at": [f"{day}d" for day in range(90)], "warmup": "35d"}
    results = detailed(load(WARD).set(changes))

    facts = results.manifest["figures"]
    assert facts["cut_short"] and 10 <= facts["sessions"] <= 20
    assert results.tables["figure_units"].start.min() >= 35 * 1440


def steps(*names, weight=1.0):
    chain = (Step(name, after=(place - 1,) if place else ()) for place, name in enumerate(names))
    return Session("case", tuple(chain), weight=weight)


def test_a_graph_keeps_branches_and_repeated_names_apart():
    fork = (Step("A"), Step("B", after=(0,)), Step("C", after=(0,)), Step("A", after=(1, 2)))
    nodes, links = step_graphs([Session("case", fork)])
    assert rows(nodes, "step", "depth") == [("A", 0), ("B", 1), ("C", 1), ("A", 2)]
    assert rows(links, "source", "target") == [(0, 1), (0, 2), (1, 3), (2, 3)]


def test_examples_that_differ_are_merged_by_weight():
    nodes, links = step_graphs([steps(*"ABC", weight=3), steps(*"ABBAC"), steps("Z", weight=0)])
    assert rows(nodes, "step", "share") == [("A", 1), ("B", 1), ("C", 1)]
    expected = {(0, 1, 1), (1, 2, 0.75), (1, 1, 0.25), (1, 0, 0.25), (0, 2, 0.25)}
    assert set(rows(links, "source", "target", "share")) == expected


def test_thousands_of_distinct_examples_give_a_small_graph():
    rng = np.random.default_rng(1)
    nodes, links = step_graphs([steps(*map(str, rng.integers(60, size=6))) for _ in range(4000)])
    assert len(nodes) <= 16 and len(links) <= 24
    assert (nodes.examples[0], nodes.all_steps[0]) == (4000, 60)


def test_the_vidigi_log_of_a_worked_morning(load):
    log = sbe_core.run(load(WARD)).to_vidigi()
    assert list(log.columns) == [
        "entity_id",
        "pathway",
        "event_type",
        "event",
        "time",
        "resource_id",
        "run_number",
    ]
    assert rows(log[log.entity_id == 2].fillna(0), "event_type", "event", "time", "resource_id") == [
        ("arrival_departure", "arrival", 10, 0),
        ("queue", "See_wait", 10, 0),
        ("resource_use", "See_begins", 30, 1),
        ("resource_use_end", "See_ends", 60, 1),
        ("queue", "between_steps", 60, 0),
        ("queue", "Leave_wait", 80, 0),
        ("resource_use", "Leave_begins", 80, 2),
        ("resource_use_end", "Leave_ends", 90, 2),
        ("arrival_departure", "depart", 90, 0),
    ]


def test_no_two_sessions_share_a_place_in_vidigi_where_a_step_has_two_roles(load):
    needs = [{"role": role, "duration": {"dist": "exponential", "mean": 12}} for role in ("Doctor", "Nurse")]
    clinic = {
        "horizon": "8h",
        "replications": 1,
        "resources": {role: {"roles": [role], "quantity": 3} for role in ("Doctor", "Nurse")},
        "sessions": {"visit": {"steps": [{"name": "Treat", "needs": needs}]}},
        "arrivals": {"walk_in": {"session": "visit", "rate": "9/h"}},
    }
    log = sbe_core.run(load(clinic)).to_vidigi().dropna()
    stays = log.pivot(index=["resource_id", "entity_id"], columns="event", values="time")
    stays = stays.sort_values("Treat_begins")
    assert len(stays) > 50 and log.resource_id.max() <= 6
    assert not (stays.Treat_begins < stays.groupby("resource_id").Treat_ends.shift()).any()


def test_vidigi_sees_a_session_in_one_place_until_it_leaves(load):
    """The first has branches of 10 and 25 minutes; the second gives up after 5."""
    branches = [
        {"name": "Short", "patience": 5, "needs": [{"role": "Nurse", "duration": 10}]},
        {"name": "Long", "after": [], "needs": [{"role": "Room", "duration": 25}]},
    ]
    changes = {"sessions.visit.steps": branches, "arrivals.door.at": [0, 1], "resources.Rooms.quantity": 1}
    log = sbe_core.run(load(WARD).set(changes)).to_vidigi()

    work = log[log.event_type.str.startswith("resource")]
    assert rows(work, "event", "time") == [
        ("Short_begins", 0),
        ("Short_ends", 10),
        ("Long_begins", 10),
        ("Long_ends", 25),
    ]
    left = log[log.entity_id == 2]
    assert rows(left, "event_type", "time") == [
        ("arrival_departure", 1),
        ("queue", 1),
        ("arrival_departure", 6),
    ]
