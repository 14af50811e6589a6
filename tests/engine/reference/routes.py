"""What can be said of routes before a run: which steps are parallel, what is refused, and how holds pair."""

from collections import Counter

from .nouns import Refused


def is_routed(steps):
    """Giving up for the exit is the default, and no route."""
    return any(
        way == "next" or route.chances != [(None, 1)] for s in steps for way, route in s.routes.items()
    )


def steps_before(step):
    return {earlier for parent in step.after for earlier in (parent, *steps_before(parent))}


def _closure(starts, onward):
    found = set(starts)
    while more := {later for step in found if step for later in onward(step)} - found:
        found |= more
    return found


def _tied(step, steps):
    """The steps that `after` ties to this one, in either direction. First steps begin together."""
    return _closure(
        [step],
        lambda one: [s for s in steps if s in one.after or one in s.after or (s.is_first and one.is_first)],
    )


def beside(step, steps):
    """The steps in parallel with this one."""
    return {s for s in _tied(step, steps) - steps_before(step) - {step} if step not in steps_before(s)}


def _served_to(step, steps):
    if "next" in step.routes:
        return step.routes["next"].targets
    return [later for later in steps if step in later.after] or [None]


def _given_up_to(step):
    return [target for way, route in step.routes.items() if way != "next" for target in route.targets]


def reachable(starts, steps):
    return _closure(starts, lambda step: _served_to(step, steps) + _given_up_to(step)) - {None}


def check_routes(steps):
    for step in steps:
        if any("next" in earlier.routes for earlier in step.after):
            raise Refused("a step after one with next")
        for way, route in step.routes.items():
            ends = [step, *(target for target, _ in route.chances if target)]
            if (way == "next" or route.chances != [(None, 1)]) and any(beside(end, steps) for end in ends):
                raise Refused("a route from or to a parallel step")
    for step in reachable([step for step in steps if step.is_first], steps):
        if None not in _closure([step], lambda one: _served_to(one, steps)):
            raise Refused("a loop with no way out")


def pair_by_role(steps):
    for step in steps:
        seen = Counter()
        for need in (need for need in step.needs if need.hold_over in ("keep", "release")):
            need.hold = (need.role, seen[need.role])
            seen[need.role] += 1
            is_in_loop = step in reachable(filter(None, _served_to(step, steps) + _given_up_to(step)), steps)
            if need.is_async and (need.hold_over == "keep" or is_in_loop):
                raise Refused("an async use of a hold that a route could outrun")
    uses = [(step, need) for step in steps for need in step.needs if need.hold]
    for step, need in uses:
        others = [(other, use) for other, use in uses if use.hold == need.hold]
        if any(other in beside(step, steps) for other, _ in others):
            raise Refused("one hold on parallel steps")
        if all(use.hold_over == "keep" for _, use in others):
            raise Refused("a keep with no release anywhere")
        if len({use.group for _, use in others} - {None}) > 1:
            raise Refused("a hold that names two groups")
        held = {has for at, has in _walk(steps, need.hold) if at is step}
        if len(held) > 1 or (held == {False} and need.hold_over == "release"):
            raise Refused("a use of a hold that may not be there")


def _walk(steps, hold):
    """Each step with whether a session can come to it with this hold, without it, or both."""

    def after(step, has):
        return next((need.hold_over == "keep" for need in step.needs if need.hold == hold), has)

    def onward(state):
        step, has = state
        if step is None:
            return []
        # A join has what the branch that uses the hold has left; no other branch may touch it.
        using = sorted(
            (s for s in beside(step, steps) if after(s, None) is not None), key=lambda s: len(steps_before(s))
        )
        served = []
        for later in _served_to(step, steps):
            joined = [s for s in using if later and s in steps_before(later)]
            served.append((later, after(joined[-1], has) if joined else after(step, has)))
        return served + [(target, has) for target in _given_up_to(step)]

    return _closure([(step, False) for step in steps if step.is_first], onward)
