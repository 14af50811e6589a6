"""What a step costs in a large case, over what it costs in a small one."""

from collections.abc import Iterator

from benchmarks.engine import line
from benchmarks.engine.timing import Row, agree, load, means, race, timed

STEPS = 100_000
WORK = {"dist": "exponential", "mean": 10}


def batches(size: int, needs: list[str]) -> dict:
    """`size` sessions of three priorities arrive at once, and are served before the next such batch."""
    steps = [{"name": "Serve", "needs": [{"role": role, "duration": WORK} for role in needs]}]
    days = STEPS // size
    return {
        "horizon": f"{days}d",
        "replications": 1,
        "policy": "priority",
        "resources": {role: {"roles": [role], "quantity": 4 * needs.count(role)} for role in needs},
        "sessions": {f"class{k}": {"priority": k, "steps": steps} for k in range(3)},
        "arrivals": {
            "batch": {
                "mix": {f"class{k}": 1 for k in range(3)},
                "appointments": {"first": "00:00", "every": 0, "slots": 1, "per_slot": size},
            }
        },
    }


def rostered(groups: int) -> dict:
    """Each group is one post in two shifts, at 80% load; half the sessions are bound to one of them."""
    shifts = [{"start": "08:00", "end": "20:00"}, {"start": "20:00", "end": "08:00"}]
    return {
        "max_sessions": STEPS,
        "replications": 1,
        "resources": {"Desk": {"copies": groups, "roles": ["Clerk"], "shifts": shifts}},
        "sessions": {"case": {"steps": [{"name": "Serve", "needs": [{"role": "Clerk", "duration": WORK}]}]}},
        "arrivals": {"cases": {"rate": f"{4.8 * groups}/h", "assign": {"Clerk": "random"}}},
        "affinity": {"Clerk": 0.5},
    }


def _ratio(small: dict, large: dict, times: int = 1) -> float:
    sides = [timed(lambda loaded=loaded: means(loaded)["completed"]) for loaded in (load(small), load(large))]
    ratio, few, many = race(*sides, 5)
    agree("the large case", many, times * few)
    return ratio


def rows() -> Iterator[Row]:
    one, team = ["Doctor"], ["Doctor", "Nurse", "Nurse"]
    cases = {
        "100,000 waiting by priority, against 100": (batches(100, one), batches(STEPS, one)),
        "the same, each needing three units": (batches(100, team), batches(STEPS, team)),
        "1,000 groups with shifts, against 10": (rostered(10), rostered(1000)),
    }
    for name, (small, large) in cases.items():
        yield Row(f"Cost of a step: {name}", _ratio(small, large), 2, at_most=True)
    longer = _ratio(line.scenario(20_000), line.scenario(200_000), times=10)
    yield Row("Time for ten times the sessions", longer, 12, at_most=True)
