"""Worked cases of routes, limits on queues, choice by state and blocking."""

import pytest

import sbe_core
from sbe_core.errors import InputError, SimulationError

from .words import exponential, need, step

DONE = "completed"


def test_a_route_skips_steps_and_its_target_goes_on_to_the_step_below(play):
    steps = [step("A", need("N", 1), next="C"), *(step(name, need("N", 2)) for name in "BCD")]
    run = play(resources={"N": 1}, sessions={"s": steps}, arrivals={"s": [0]})
    assert run.work == [(1, "A", 0, 1), (1, "C", 1, 3), (1, "D", 3, 5)]


def test_a_step_that_nothing_leads_to_is_noted(build):
    steps = [step("A", need("N", 1), next={"B": 0, "exit": "rest"}), step("B", need("N", 2))]
    assert (
        "can reach step 'B'" in build(resources={"N": 1}, sessions={"s": steps}, arrivals={"s": [0]}).notes[0]
    )


def test_one_seat_holds_one_whatever_the_priorities(play):
    steps = [step("See", need("Nurse", 60), queue_limit=1)]
    run = play(
        policy="priority",
        resources={"Nurse": 1},
        sessions={f"p{k}": {"priority": k, "steps": steps} for k in (3, 2, 1)},
        arrivals={"p3": [0, 1], "p2": [2], "p1": [3]},
    )
    assert run.ends == [(60, DONE), (120, DONE), (2, "balked"), (3, "balked")]


def test_newcomers_of_one_instant_fill_the_seats_in_order(play):
    run = play(
        resources={"N": 1},
        sessions={"s": [step("See", need("N", 5), queue_limit=2)]},
        arrivals={"s": [0] * 5},
    )
    assert run.ends == [(5, DONE), (10, DONE), (15, DONE), (0, "balked"), (0, "balked")]


def test_a_caller_tries_again_until_served(play):
    steps = [
        step("Call", need("N", 10), patience=2, on_abandon="Later", next="exit"),
        step("Later", delay=3, next="Call"),
    ]
    run = play(resources={"N": 1}, sessions={"s": steps}, arrivals={"s": [0, 1]})
    # The second waits from 1 to 3 and from 6 to 8, and is served at 11.
    assert run.work == [(1, "Call", 0, 10), (2, "Call", 11, 21)]
    assert run.sessions[["wait", "delay"]].iloc[1].tolist() == [4, 6]
    assert run.metric["completed", "all"] == run.metric["step_abandoned", "Call"] == 2
    assert (run.metric["visits", "Call"], run.metric["step_abandoned_share", "Call"]) == (4, 0.5)


@pytest.mark.parametrize(("needs", "end"), [([], (6, "abandoned")), ([need("M", 1)], (7, DONE))])
def test_one_who_gives_up_has_abandoned_unless_served_later(play, needs, end):
    steps = [
        step("Call", need("N", 10), patience=2, on_abandon="Else", next="exit"),
        step("Else", *needs, delay=3),
    ]
    assert play(resources={"N": 1, "M": 1}, sessions={"s": steps}, arrivals={"s": [0, 1]}).ends[1] == end


def test_a_loop_around_parallel_branches_and_inside_a_hold(play):
    steps = [
        step("Admit", need("Bed", 0, hold_over="keep")),
        step("Round", need("Bed", 1, hold_over="keep")),
        step("Lab", need("Lab", 2)),
        step("Scan", need("Scan", 3), after="Round"),
        step("Review", after=["Lab", "Scan"], next={"Round": 0.6, "exit": 0.2, "Discharge": "rest"}),
        step("Discharge", need("Bed", 0, hold_over="release")),
    ]
    arrivals = list(range(0, 20_000, 500))
    run = play(resources={"Bed": 1, "Lab": 1, "Scan": 1}, sessions={"s": steps}, arrivals={"s": arrivals})
    rounds = run.demands[run.demands.step == "Round"].groupby("session").size().to_numpy()
    assert rounds.max() > 3
    assert (run.sessions.departure - arrivals).tolist() == (4 * rounds).tolist()
    assert run.metric["held_idle", "Bed"] == 3 * rounds.sum()


def test_each_visit_has_its_own_draws_which_staffing_does_not_move(play):
    work = need("N", exponential(5), wrap_up={"share": 0.5})
    steps = [step("A", work, delay=exponential(3), next={"A": 0.9, "exit": "rest"})]
    few, many = (
        play(resources={"N": units}, sessions={"s": steps}, arrivals={"s": [0] * 300}).demands
        for units in (1, 50)
    )
    lengths = (few.end - few.start).to_numpy()
    assert lengths == pytest.approx((many.end - many.start).to_numpy(), abs=1e-6)
    assert len(set(lengths.round(7))) > 0.99 * len(lengths) > 2000
    assert (few.released - few.end).to_numpy() == pytest.approx(lengths / 2, abs=1e-6)


@pytest.mark.parametrize(("rule", "taken"), [("shortest_queue", "AABB"), ("fewest_present", "ABAB")])
def test_choosers_of_one_instant_see_each_other(play, rule, taken):
    steps = [
        step("Come", next={"choose": rule, "among": ["A", "B"]}),
        step("A", need("A", 10), next="exit"),
        step("B", need("B", 10)),
    ]
    run = play(resources={"A": 1, "B": 1}, sessions={"s": steps}, arrivals={"s": [0] * 4})
    assert "".join(run.demands.step) == taken


class FreeOrLeave(sbe_core.RoutingRule):
    kind = "free_or_leave"

    def choose(self, choice):
        return "A" if choice.free["A"] or choice.waiting["A"] < 1 else "exit" if choice.now < 5 else "Nowhere"


def test_a_plug_in_sees_queues_and_free_units(play):
    steps = [step("Come", next={"choose": "free_or_leave", "among": ["A", "exit"]}), step("A", need("A", 10))]
    keys = {"resources": {"A": 1}, "sessions": {"s": steps}}
    assert [time for time, _ in play(**keys, arrivals={"s": [0, 1, 2]}).ends] == [10, 20, 2]
    with pytest.raises(InputError, match="'Nowhere' is not an option"):
        play(**keys, arrivals={"s": [0, 1, 6]})


def test_a_bed_is_blocked_until_the_next_is_free_and_then_cleaned(play):
    steps = [
        step("Acute", need("Acute", 2, hold_over="until_next", wrap_up=1)),
        step("Rehab", need("Rehab", 10)),
    ]
    run = play(resources={"Acute": 1, "Rehab": 1}, sessions={"s": steps}, arrivals={"s": [0, 0, 0]})
    acute = run.demands[run.demands.step == "Acute"]
    assert acute[["start", "end", "released"]].to_numpy().tolist() == [[0, 2, 3], [3, 5, 13], [13, 15, 23]]
    assert run.metric["held_idle", "Acute"] == 14
    assert run.metric["blocked", "Acute"] == pytest.approx(14 / 32)


def test_a_blocked_bed_waits_out_a_delay_and_is_freed_by_giving_up(play):
    stay = step("Stay", need("Bed", 2, hold_over="until_next"))
    run = play(
        resources={"Bed": 1, "Van": 1},
        sessions={
            "a": [stay, step("Go", need("Van", 99), delay=3, patience=4)],
            "b": [stay, step("Go", delay=1)],
        },
        arrivals={"a": [0, 0], "b": [0]},
    )
    assert run.demands[run.demands.step == "Stay"].released.tolist() == [5, 14, 17]


def test_wards_that_wait_for_each_other_are_a_deadlock(play):
    def path(one, other):
        return [step(f"In {one}", need(one, 5, hold_over="until_next")), step(f"To {other}", need(other, 5))]

    with pytest.raises(SimulationError, match=r"(?s)deadlock.*holds A unit 1.*holds B unit 1.*until_next"):
        play(
            resources={"A": 1, "B": 1},
            sessions={"a": path("A", "B"), "b": path("B", "A")},
            arrivals={"a": [0], "b": [0]},
        )


def test_trying_for_ever_stops_the_run(play, monkeypatch):
    monkeypatch.setattr("sbe_core.engine.routing.MOST_RETRIES", 500)
    once = {"shifts": [{"start": "00:00", "end": "01:00", "dates": ["2024-01-01"]}]}
    with pytest.raises(SimulationError, match="keep giving up at step 'Call'"):
        play(
            start="2024-01-01",
            resources={"N": once},
            sessions={"s": [step("Call", need("N", 1), patience=5, on_abandon="Call")]},
            arrivals={"s": [120]},
        )


def test_a_route_counts_the_steps_before_its_target_as_done(play):
    steps = [
        step("A", need("N", 5), patience=0, on_abandon="C"),
        step("B", need("M", 1)),
        step("C", need("M", 1), after=["A", "B"]),
        step("D", need("M", 1), after=["B", "C"]),
    ]
    run = play(resources={"N": 1, "M": 1}, sessions={"s": steps}, arrivals={"s": [0, 0]})
    assert run.ends == [(8, DONE), (2, DONE)]
