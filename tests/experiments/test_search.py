"""The search alone, against exhaustive search on queues whose waits have a formula."""

import math
from itertools import product

import numpy as np
import pytest

from sbe_core.experiments.optimize.search import Search, Verdict


def erlang_wait(servers, load):
    """In mean service times."""
    if servers <= load:
        return math.inf
    blocked = 1.0
    for count in range(1, servers + 1):
        blocked = load * blocked / (count + load * blocked)
    return blocked / (1 - load / servers * (1 - blocked)) / (servers - load)


class Line:
    """Stations in a row. A price may include overtime, which falls with the units, and may have a cap."""

    base = 0

    def __init__(self, seed, stations, overtime=0, budget=math.inf):
        rng = np.random.default_rng(seed)
        self.loads, self.slopes = rng.uniform(0.5, 4, stations), rng.uniform(1, 8, stations)
        self.limit, self.overtime, self.budget = rng.uniform(0.1, 0.5) * stations, overtime, budget

    def wait(self, plan):
        return sum(erlang_wait(level + 1, load) for level, load in zip(plan, self.loads, strict=True))

    def price(self, plan):
        return float(self.slopes @ plan) + self.overtime * min(self.wait(plan), 10)

    def verdict(self, plan):
        if self.wait(plan) > self.limit:
            return Verdict.SHORT
        return Verdict.HOLDS if self.price(plan) <= self.budget else Verdict.MISSES

    def verdicts(self, plans, thorough):
        return [self.verdict(plan) for plan in plans]

    def holding(self, top):
        plans = product(*(range(level + 1) for level in top))
        return sorted((plan for plan in plans if self.verdict(plan) is Verdict.HOLDS), key=self.price)


@pytest.mark.parametrize("options", [{}, {"overtime": 8}, {"budget": 40}], ids=str)
@pytest.mark.parametrize("top", [(7,), (7, 7, 7), (5, 3, 6, 5)], ids=str)
def test_the_search_matches_exhaustive_search(top, options):
    for seed in range(10):
        line = Line(seed, len(top), **options)
        search = Search(top, line, 10_000)
        assert search.cheapest() == next(iter(line.holding(top)), None)
        assert search.is_complete
        assert len(top) == 1 or len(search.verdicts) < math.prod(level + 1 for level in top) / 4


def test_a_rejected_plan_gives_way_to_the_next_cheapest():
    line, top = Line(1, 3), (7, 7, 7)
    search = Search(top, line, 500)
    for expected in line.holding(top)[:3]:
        assert search.cheapest() == expected
        search.reject(expected)


def test_with_many_quantities_it_ends_where_no_unit_can_go_and_does_not_claim_more():
    line = Line(1, 12)
    search = Search((20,) * 12, line, 200)
    best = search.cheapest()
    assert line.verdict(best) is Verdict.HOLDS
    assert all(
        line.verdict(tuple(fewer)) is Verdict.SHORT for fewer in np.array(best) - np.eye(12, dtype=int)
    )
    assert not search.is_complete
