import numpy as np
import pytest

from sbe_core.errors import InputError

DRAWN = {"dist": "exponential", "mean": 5}
TWO_TYPES = {name: {"steps": [{"name": "See", "needs": [{"role": "Clerk", "duration": 1}]}]} for name in "ab"}


@pytest.mark.parametrize(
    ("batch", "mean", "variance"),
    [
        (3, 3, 0),
        ({"1": 0.5, "2": "30%", "10": "rest"}, 3.1, 21.7 - 3.1**2),
        ({"dist": "poisson", "mean": 2.5}, 2.5, 2.5),
        ({"dist": "geometric", "mean": 3}, 3, 6),
        ({"dist": "geometric", "mean": 1}, 1, 0),
        ({"dist": "uniform", "min": 2, "max": 6}, 4, 2),
    ],
)
def test_sizes_have_their_mean_and_variance(desk, logs, batch, mean, variance):
    arrival = logs(desk({"gaps": 1, "batch": batch}, horizon=4001))["sessions"].arrival
    sizes = np.bincount(arrival.astype(int), minlength=4001)[1:]
    assert sizes.mean() == pytest.approx(mean, abs=4 * (variance / 4000) ** 0.5)
    assert sizes.var() == pytest.approx(variance, rel=0.2)


def test_a_larger_batch_keeps_the_members_of_a_smaller_one(desk, logs):
    def stays(batch):
        sessions = logs(desk({"rate": "6/h", "batch": batch}, DRAWN, horizon="5h"))["sessions"]
        return set(zip(sessions.arrival, sessions.busy, strict=True))

    assert stays(None) == stays(1) < stays(2) < stays({"2": 0.5, "3": 0.5})
    assert len(stays(2)) == 2 * len(stays(1))


def test_members_draw_their_own_types_unless_the_size_goes_by_type(desk, logs):
    def batches(batch):
        stream = {"gaps": 1, "mix": {"a": 1, "b": 1}, "batch": batch}
        sessions = logs(desk(stream, horizon=100, sessions=TWO_TYPES))["sessions"]
        return set(sessions.groupby("arrival").type.agg("".join))

    assert batches(2) == {"aa", "ab", "ba", "bb"}
    assert batches({"by": "session", "a": 2, "else": 1}) == {"aa", "b"}


@pytest.mark.parametrize(
    ("batch", "problem"),
    [
        ({"1": 0.5, "2": 0.4}, "sum to 0.9"),
        ({"1": "rest", "2": "rest"}, "more than one"),
        (1.5, "not allowed"),
        ({"dist": "geometric", "mean": 0.5}, "at least one member"),
        ({"dist": "normal", "mean": 3}, "not one of the choices"),
        ({"by": "session", "visits": 2}, "not in this stream's mix"),
        ({"by": "session"}, "no size for 'visit'"),
    ],
)
def test_a_batch_that_makes_no_sense_is_refused_with_its_line(desk, batch, problem):
    with pytest.raises(InputError, match=problem) as error:
        desk({"at": [0], "batch": batch})
    assert error.value.line
