"""The fast model and the planner's formula, against closed forms."""

import math
from types import SimpleNamespace

import numpy as np
import pytest

from sbe_core.experiments.roster.erlang import Standard, erlang_need
from sbe_core.experiments.roster.screening.queue import Queue, Symptom
from sbe_core.experiments.roster.week import SLOT, SLOTS, hour_names


def erlang_c(units, load):
    queueing = load**units / math.factorial(units) / (1 - load / units)
    return queueing / (queueing + sum(load**k / math.factorial(k) for k in range(units)))


def queue(load, task, impatience=0.0, finishes=True):
    return Queue(np.broadcast_to(load, SLOTS), task, 1, 1, impatience, finishes, False, np.full(SLOTS, 30.0))


def test_a_steady_queue_is_erlangs():
    late, wait, busy = asked = [Symptom("late", 1), Symptom("wait"), Symptom("busy")]
    found = queue(4.0, 2.0).symptoms(np.array([[5.0] * SLOTS, [7.0] * SLOTS]), asked)
    for row, units in enumerate((5, 7)):
        draining = (units - 4) / 2
        assert found[late][row] == pytest.approx(erlang_c(units, 4) * math.exp(-draining), rel=0.01)
        assert found[wait][row] == pytest.approx(erlang_c(units, 4) / draining, rel=0.01)
        assert found[busy][row] == pytest.approx(4 / units, rel=0.01)


def test_callers_as_impatient_as_calls_are_long_are_poisson_in_number():
    found = queue(6.0, 1.0, impatience=1.0).symptoms(np.full((1, SLOTS), 5.0), [Symptom("late")])
    fewer = sum(math.exp(-6) * 6**k / math.factorial(k) for k in range(5))
    assert found[Symptom("late")] == pytest.approx(1 - fewer, abs=0.001)


def test_a_queue_is_carried_over_a_closure():
    """One arrives in each of 20 closed slots, and 10 units then serve 5 a slot."""
    load, cover = np.zeros(SLOTS), np.full((1, SLOTS), 10.0)
    load[100:120], cover[0, 100:120] = 2, 0
    waits = queue(load, 2.0).symptoms(cover, [Symptom("wait")])[Symptom("wait")][0]
    assert waits[100] == pytest.approx(19.5, abs=0.6)
    assert waits[119] == pytest.approx(0.5 + (21 - 10) / 5, abs=0.6)


@pytest.mark.parametrize(("available", "units"), [(1, 14), (0.7, 20)])
def test_erlang_c_needs_14_for_200_calls_of_three_minutes_an_hour(available, units):
    late = [erlang_c(n, 10) * math.exp(-(n - 10) * 20 / 180) for n in (13, 14)]
    assert late[0] > 0.2 > late[1]
    pool = SimpleNamespace(load=np.full(SLOTS, 10.0), task=SLOT / 5, available=available)
    assert set(erlang_need(pool, [Standard(Symptom("late", 20 / 900), 0.2)])) == {units}


def test_hours_are_named_as_a_planner_would():
    assert hour_names([24 * day + hour for day in range(5) for hour in (3, 4)]) == "Mon-Fri 03:00-05:00"
    assert hour_names([23, 24, 25, 160]) == "Mon 23:00-02:00; Sun 16:00-17:00"
