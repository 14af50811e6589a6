"""Worked cases of overflow, reserves, batches, pre-emption, failures, places and slots."""

import pytest

from sbe_core.errors import SimulationError

from .words import need, shift, step

DONE = "completed"
DAY = 1440


def test_the_own_bed_is_preferred_so_nobody_is_lost(play):
    run = play(
        resources={"Own": 1, "Shared": 1},
        sessions={
            "a": [step("A", need(["Own", "Shared"], 60))],
            "r": [step("R", need("Shared", 60), patience=0)],
        },
        arrivals={"a": [0, 120], "r": [150]},
    )
    assert run.ends == [(60, DONE), (180, DONE), (210, DONE)]


def test_overflow_comes_after_its_wait_with_its_own_duration(play):
    stay = need(["Own", "Other"], 10, overflow_after=4, duration_with={"Other": 15})
    run = play(
        resources={"Own": 1, "Other": 5},
        sessions={"s": [step("S", stay, patience=4)]},
        arrivals={"s": [0, 1, 7]},
    )
    assert run.work == [(1, "S", 0, 10), (2, "S", 5, 20), (3, "S", 10, 20)]
    assert run.demands.role.tolist() == ["Own", "Other", "Own"]
    assert run.metric["step_overflow_share", "S"] == pytest.approx(1 / 3)


def test_a_reserve_is_left_for_others(play):
    run = play(
        resources={"Bed": 2},
        sessions={
            "planned": [step("P", need("Bed", 10, keep_free=1))],
            "urgent": [step("U", need("Bed", 10))],
        },
        arrivals={"planned": [0, 0], "urgent": [5]},
    )
    assert run.work == [(1, "P", 0, 10), (2, "P", 15, 25), (3, "U", 5, 15)]


def test_a_batch_goes_when_full_or_after_its_longest_wait(play):
    bake = step("Bake", need("Oven", 10), batch={"size": 3, "max_wait": 20})
    run = play(resources={"Oven": 1}, sessions={"s": [bake]}, arrivals={"s": [0, 1, 2, 3, 4]}, horizon=40)
    assert [time for time, _ in run.ends] == [12, 12, 12, 33, 33]
    assert run.metric["utilization", "Oven"] == 0.5
    assert run.metric["busy", "all"] == 10


def two_classes(play, preempt, low=(0,), units=1, **group):
    steps = [step("Work", need("N", 10))]
    return play(
        policy="priority",
        resources={"N": {"quantity": units, "preempt": preempt, **group}},
        sessions={"low": {"priority": 2, "steps": steps}, "high": {"priority": 1, "steps": steps}},
        arrivals={"low": list(low), "high": [4]},
    )


@pytest.mark.parametrize(
    ("preempt", "ends", "busy"),
    [
        ("resume", [(20, DONE), (30, DONE)], 10),
        ("restart", [(24, DONE), (34, DONE)], 14),
        ("evict", [(4, "evicted"), (24, DONE)], 4),
    ],
)
def test_what_a_higher_priority_does_to_work_under_way(play, preempt, ends, busy):
    run = two_classes(play, preempt, low=(0, 1))
    assert run.ends == [*ends, (14, DONE)]
    assert run.sessions.busy[0] == busy
    assert run.metric["utilization", "N"] == 1
    assert run.metric["interruptions", "Work"] == 1


def test_the_event_log_never_has_a_unit_doing_two_things(play):
    log = two_classes(play, "resume").event_log
    times = [(log[edge] - log.arrival_time.min()).dt.seconds // 60 for edge in ("start_time", "end_time")]
    assert list(zip(log.case_id, *times, strict=True)) == [(1, 0, 4), (1, 14, 20), (2, 4, 14)]


@pytest.mark.parametrize(("victim", "evicted"), [("newest", 2), ("oldest", 0)])
def test_who_is_evicted(play, victim, evicted):
    run = two_classes(play, "evict", low=(0, 1, 2), units=3, victim=victim)
    assert run.sessions.index[run.sessions.outcome == "evicted"].tolist() == [evicted]
    assert run.metric["evicted", "low"] == 1


@pytest.mark.parametrize(("clock", "end", "down"), [("up", 26, 6), ("worked", 23, 3)])
def test_work_resumes_after_a_repair(play, clock, end, down):
    # Up, it is down from 8 to 11 and from 19 to 22. By work, it fails 8 minutes into the part.
    machine = {"quantity": 1, "failures": {"every": 8, "repair": 3, "clock": clock}}
    arrival = 10 if clock == "up" else 8
    run = play(
        resources={"M": machine}, sessions={"s": [step("Make", need("M", 12))]}, arrivals={"s": [arrival]}
    )
    assert run.ends == [(end, DONE)]
    assert run.metric["down_share", "M"] == pytest.approx(down / end)


def test_repairs_queue_for_the_repairer_and_interrupt_other_work(play):
    failures = {"every": 5, "repair": 3, "role": "Fitter", "clock": "worked"}
    run = play(
        resources={
            "M": {"quantity": 2, "failures": failures},
            "Fitter": {"quantity": 1, "preempt": "resume"},
        },
        sessions={"part": [step("Make", need("M", 6))], "job": [step("Tidy", need("Fitter", 10))]},
        arrivals={"part": [0, 0], "job": [0]},
    )
    assert [time for time, _ in run.ends] == [9, 12, 16]
    assert run.metric["utilization", "Fitter"] == 1


def test_a_machine_that_is_down_at_the_end_of_its_shift_resumes_on_the_next(play):
    failures = {"every": 50, "repair": 30, "clock": "worked"}
    machine = {"shifts": [shift(0, 1)], "at_shift_end": "pause", "failures": failures}
    run = play(resources={"M": machine}, sessions={"s": [step("Make", need("M", 70))]}, arrivals={"s": [0]})
    assert run.ends == [(DAY + 20, DONE)]
    assert (run.metric["held_idle", "M"], run.metric["utilization", "M"]) == (0, 70 / 80)


def test_a_repairer_who_waits_with_the_failed_machines_session_is_a_deadlock(play):
    machine = {"quantity": 1, "failures": {"every": 5, "repair": 3, "role": "Fitter"}}
    steps = [
        step("Set up", need("Fitter", 1, hold_over="keep")),
        step("Make", need("M", 10)),
        step("Check", need("Fitter", 1, hold_over="release")),
    ]
    with pytest.raises(SimulationError, match=r"M unit 1 .*repair.*Fitter unit 1 is held by session 1"):
        play(resources={"M": machine, "Fitter": 1}, sessions={"s": steps}, arrivals={"s": [0]})


def test_a_ward_at_its_night_capacity_admits_nobody(play):
    run = play(
        resources={"Bed": {"places": True, "shifts": [shift(8, 20, 2), shift(20, 8, 1)]}},
        sessions={"short": [step("Stay", need("Bed", "2h"))], "long": [step("Stay", need("Bed", "20h"))]},
        arrivals={"short": ["9h", "21h"], "long": ["10h"]},
    )
    assert run.demands.start.tolist() == [9 * 60, 10 * 60, 30 * 60]
    assert run.metric["overtime", "Bed"] == 0


def test_a_ward_over_its_number_must_empty_below_it(play):
    run = play(
        resources={"Bed": {"places": True, "shifts": [shift(0, 1, 3), shift(1, 0, 2)]}},
        sessions={f"s{k}": [step("Stay", need("Bed", k))] for k in (70, 80, 90, 5)},
        arrivals={"s70": [0], "s80": [0], "s90": [0], "s5": [65]},
    )
    assert run.work[-1] == (4, "Stay", 80, 85)
    assert run.metric["overtime", "Bed"] == 10


def test_an_unlimited_group_opens_units_only_as_needed(play):
    run = play(
        resources={"Bed": {"quantity": "unlimited", "cost_per_hour": 60}},
        sessions={"s": [step("Stay", need("Bed", 10))]},
        arrivals={"s": [0, 0, 0, 10, 15]},
    )
    assert run.demands.unit.tolist() == [1, 2, 3, 1, 2]
    assert [run.metric[each] for each in (("wait", "all"), ("occupancy", "Bed"), ("cost", "Bed"))] == [
        0,
        2,
        50,
    ]


def test_slots_are_used_once_and_expire_and_the_lead_time_is_waiting(play):
    run = play(
        horizon="14d",
        resources={"Clinic": {"slots": {"Mon": 3, "Wed": 2, "Fri": 1}}},
        sessions={"s": [step("See", need("Clinic", 20), lead_time="1d")]},
        arrivals={"s": [0, 0, 0, 0]},
    )
    assert (run.demands.start / DAY).tolist() == [2, 2, 4, 7]
    assert run.metric["wait", "all"] == 15 * DAY / 4
    assert run.metric["utilization", "Clinic"] == pytest.approx(4 / 12)


def test_nobody_waits_for_an_unlimited_group_behind_a_step_that_lacks_its_held_unit(play):
    steps = [
        step("Prepare", need("Bed", 5, hold_over="keep", **{"async": True})),
        step("Move", need("Bed", 1, hold_over="release"), need("Bed", 1)),
    ]
    run = play(
        overtaking=False,
        resources={"Bed": {"quantity": "unlimited"}},
        sessions={"s": steps},
        arrivals={"s": [0, 1]},
    )
    assert [work for work in run.work if work[1] == "Prepare"] == [(1, "Prepare", 0, 5), (2, "Prepare", 1, 6)]
