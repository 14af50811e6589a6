"""What has no clear meaning is refused at load, with its line."""

import pytest

from sbe_core.errors import InputError

from .words import need, shift, step

N, KEEP, RELEASE = need("N", 1), need("N", 1, hold_over="keep"), need("N", 1, hold_over="release")
STEPS = {
    "sum to 0.9": [step("A", N, next={"A": 0.4, "exit": 0.5})],
    "no step 'Rehb'": [step("A", N, next="Rehb"), step("Rehab", N)],
    "a list does not say": [step("A", N, next=["A", "exit"])],
    "named 'exit'": [step("A", N, next="exit"), step("exit", N)],
    "no way out: A, B": [step("A", N), step("B", N, next={"A": 1, "exit": 0})],
    "no way out: B": [step("A", N, patience=1, on_abandon="B", next="exit"), step("B", N, next="B")],
    "no time passes: A, B": [step("A", N, queue_limit=0, on_balk="B", next="exit"), step("B", next="A")],
    "has next, and runs in parallel": [step("A", N, next="exit"), step("B", N, after=[])],
    "'C', which runs in parallel": [
        step("A", N, next="C"),
        step("B", N),
        step("C", N),
        step("D", N, after="B"),
    ],
    "whose next says": [step("A", N, next="exit"), step("B", N, after="A")],
    "with and without a held N": [step("A", KEEP, next={"A": 0.5, "B": 0.5}), step("B", RELEASE)],
    "none is held": [step("Z", N, next="B"), step("A", KEEP), step("B", RELEASE)],
    "never releases": [step("A", KEEP, next="exit")],
    "no routing rule 'shortest'": [step("A", N, next={"choose": "shortest", "among": ["B"]}), step("B", N)],
    "exit has no queue": [step("A", N, next={"choose": "shortest_queue", "among": ["A", "exit"]})],
    "overflow_after needs": [step("A", need("N", 1, overflow_after=5))],
    "not a later role": [step("A", need(["N", "M"], 1, duration_with={"X": 2}))],
    "role 'X'": [step("A", need(["N", "X"], 1))],
    "same cannot go with several roles": [step("A", need(["N", "M"], 1, same=True))],
    "until_next": [step("A", need("N", 1, hold_over="until_next", **{"async": True}))],
    "batch cannot go with hold_over": [step("A", KEEP, batch={"size": 2}), step("B", RELEASE)],
    "queue_limit": [step("A", queue_limit=1)],
    "keep_free": [step("A", need("N", 1, keep_free=2))],
}
GROUPS = {
    "holds a unit of N": ({"quantity": 1, "preempt": "resume"}, [step("A", KEEP), step("B", RELEASE)]),
    "no session to evict": ({"quantity": 1, "preempt": "evict"}, [step("A", N | {"async": True})]),
    "used once": ({"slots": 3}, [step("A", KEEP), step("B", RELEASE)]),
    "slots twice": ({"slots": {"Mon-Fri": 3, "Tue": 1}}, None),
    "cannot have shifts": ({"quantity": "unlimited", "shifts": [{"start": "08:00", "end": "09:00"}]}, None),
    "cannot have at_shift_end": ({"places": True, "at_shift_end": "pause", "shifts": [shift(1, 2)]}, None),
    "role 'Fiter'": ({"quantity": 1, "failures": {"every": 5, "repair": 1, "role": "Fiter"}}, None),
    "down for good": ({"quantity": 1, "failures": {"every": 5, "repair": 1, "role": "N"}}, None),
    "victim has no effect": ({"quantity": 1, "victim": "oldest"}, None),
}


def assert_refused(build, words, **keys):
    with pytest.raises(InputError, match=words) as refusal:
        build(**{"resources": {"N": 2, "M": 1}, "arrivals": {"s": [0]}} | keys)
    assert refusal.value.line > 1 and refusal.value.fix


@pytest.mark.parametrize("words", STEPS)
def test_steps(build, words):
    assert_refused(build, words, sessions={"s": STEPS[words]})


@pytest.mark.parametrize("words", GROUPS)
def test_groups(build, words):
    group, steps = GROUPS[words]
    assert_refused(build, words, resources={"N": group}, sessions={"s": steps or [step("A", N)]})


def test_priorities_that_interrupt_must_also_order_the_queue(build):
    assert_refused(
        build,
        "queues ignore priority",
        resources={"N": {"quantity": 1, "preempt": "resume"}},
        sessions={name: {"priority": k, "steps": [step("A", N)]} for k, name in enumerate("st")},
        arrivals={"s": [0], "t": [0]},
    )


def test_a_reserve_needs_overtaking(build):
    assert_refused(build, "overtaking", overtaking=False, sessions={"s": [step("A", N | {"keep_free": 1})]})
