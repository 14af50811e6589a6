"""Changes, and `sbe examples`, on sessions with routes and blocking."""

import pytest

from sbe_core.errors import InputError
from sbe_core.experiments.export_examples import write_examples
from sbe_core.model.pathways.graph import expected_visits

from .words import exponential, need, step

STEPS = [
    step("A", need("N", exponential(1)), next={"B": 0.5, "C": "rest"}),
    step("B", need("N", 2), next={"A": 0.4, "B": 0.2, "exit": "rest"}),
    step("C", need("N", 3)),
    step("D", need("N", 4)),
]
"""From B, half go back to A in the end. So A has 4/3 visits, B 5/6, and C and D 2/3."""
NEW = step("X", need("N", 5))


def keys(change, steps=STEPS):
    return {
        "resources": {"N": 50, "M": 1},
        "sessions": {"s": steps},
        "arrivals": {"s": [0] * 50},
        "changes": {"it": change} if change else {},
    }


@pytest.mark.parametrize(
    ("change", "sixths"),
    [
        ({"insert": NEW, "before": "B"}, {"A": 8, "X": 5, "B": 5, "C": 4, "D": 4}),
        ({"insert": NEW, "before": "A"}, {"X": 8, "A": 8, "B": 5, "C": 4, "D": 4}),
        ({"insert": NEW, "after": "A"}, {"A": 8, "X": 8, "B": 5, "C": 4, "D": 4}),
        ({"drop": True, "step": "B"}, {"A": 8, "C": 4, "D": 4}),
        ({"drop": True, "step": "C"}, {"A": 8, "B": 5, "D": 4}),
        ({"drop": True, "step": ["C", "D"]}, {"A": 8, "B": 5}),
    ],
)
def test_routes_follow_their_steps(build, change, sixths):
    (session,) = build(**keys(change)).arriving()
    visits = {
        each.name: 6 * count for each, count in zip(session.steps, expected_visits(session), strict=True)
    }
    assert visits == pytest.approx(sixths)


def test_a_new_step_leaves_every_path_and_duration_as_it_was(play):
    before, after = (play(**keys(change)).demands for change in (None, {"insert": NEW, "after": "A"}))
    after = after[after.step != "X"]
    assert after.step.tolist() == before.step.tolist()
    assert (after.end - after.start).tolist() == pytest.approx((before.end - before.start).tolist())


def test_scaling_and_handing_over_keep_blocking_and_overflow(build):
    stay = need(["N", "M"], 10, duration_with={"M": 20}, hold_over="until_next")
    scaled, given = (
        build(**keys({"step": "A", **change}, [step("A", stay)])).arriving()[0].steps[0].needs[0]
        for change in ({"scale": 0.5}, {"give_to": "M"})
    )
    assert (scaled.overflow[0].duration, scaled.hold_over) == (2 * scaled.duration, "until_next")
    assert (given.role, given.overflow, given.hold_over) == ("M", (), "until_next")


HELD = [
    step("A", need("N", 1, hold_over="keep"), next="B"),
    step("B", need("N", 1, hold_over="release"), need("M", 1, hold_over="until_next")),
]


@pytest.mark.parametrize(
    ("change", "steps", "words"),
    [
        ({"drop": True, "step": "A"}, STEPS, "paths part or meet"),
        ({"hold_for": 5, "step": "C"}, STEPS, "has routes"),
        ({"give_to": "M", "step": "A"}, HELD, "has routes"),
        ({"async": True, "step": "B", "role": "M"}, HELD, "until_next"),
        ({"insert": NEW | {"next": "A"}, "after": "C"}, STEPS, "cannot have a route"),
    ],
)
def test_what_has_no_clear_meaning_is_refused(build, change, steps, words):
    with pytest.raises(InputError, match=words):
        build(**keys(change, steps))


def test_a_session_file_is_not_written_without_its_routes(build, tmp_path):
    with pytest.raises(InputError, match=r"step 'A' .* has next"):
        write_examples(build(**keys(None)), tmp_path / "out.csv", drawn=True)
    assert not (tmp_path / "out.csv").exists()
