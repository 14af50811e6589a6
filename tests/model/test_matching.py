import itertools
import random

from sbe_core.model.matching import choose


def test_the_choice_is_the_first_of_all_assignments_that_work():
    rng = random.Random(1)
    for _ in range(2000):
        kinds = [rng.sample(range(6), rng.randint(0, 4)) for _ in range(4)]
        options = rng.choices(kinds, k=rng.randint(1, 5))
        working = (list(units) for units in itertools.product(*options) if len(set(units)) == len(units))
        assert choose(options) == next(working, None)


def test_thousands_of_like_needs():
    units = list(range(9999))
    assert choose([units] * 9999) == units
    assert choose([units] * 10000) is None
