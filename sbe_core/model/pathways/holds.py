"""Pair the holds of a session with routes: by role, whatever path it takes."""

from collections import Counter, defaultdict
from dataclasses import replace
from itertools import combinations, pairwise

from sbe_core.model.pathways.checks import refusal
from sbe_core.model.pathways.graph import first_steps, is_in_loop, parallel, stretches
from sbe_core.model.pathways.routes import EXIT
from sbe_core.model.session import RoleInStep, Session, Step

Hold = tuple[str, int]
"""A role, and which of a step's keeps and releases of that role."""


def pair_by_role(session: Session) -> Session:
    """The session with `hold` and `is_held` set on every keep and release."""
    uses = [_uses(step) for step in session.steps]
    _check_uses(session, uses)
    numbers = {hold: number for number, hold in enumerate(dict.fromkeys(h for each in uses for h in each))}
    states = _states(session, uses)
    steps = []
    for place, step in enumerate(session.steps):
        needs = list(step.needs)
        for hold, k in uses[place].items():
            is_held = _is_held(session, place, needs[k], {hold in state for state in states[place]})
            needs[k] = replace(needs[k], hold=numbers[hold], is_held=is_held)
        steps.append(replace(step, needs=tuple(needs)))
    return replace(session, steps=tuple(steps))


def _uses(step: Step) -> dict[Hold, int]:
    """The place of the need that works on each hold."""
    seen: Counter[str] = Counter()
    uses = {}
    for k, need in enumerate(step.needs):
        if need.is_on_hold:
            uses[need.role, seen[need.role]] = k
            seen[need.role] += 1
    return uses


def _states(session: Session, uses: list[dict[Hold, int]]) -> dict[int, set[frozenset[Hold]]]:
    """For each step, every set of holds that a session may come to it with.

    Parallel steps share no hold and no route, so they can be walked as if they came one after the other.
    """
    chains = stretches(session)
    below = {place: later for chain in chains for place, later in pairwise(chain)}
    first = next(chain[0] for chain in chains if first_steps(session)[0] in chain)
    states: dict[int, set[frozenset[Hold]]] = defaultdict(set)
    pending = [(first, frozenset[Hold]())]
    while pending:
        place, before = pending.pop()
        if place == EXIT or before in states[place]:
            continue
        states[place].add(before)
        step = session.steps[place]
        kept = {hold for hold, k in uses[place].items() if step.needs[k].hold_over == "keep"}
        after = before.difference(uses[place]) | kept
        pending += ((each, after) for each in (step.next.possible if step.next else [below.get(place, EXIT)]))
        for route in filter(None, (step.on_abandon, step.on_balk)):
            pending += ((each, before) for each in route.possible)
    return states


def _is_held(session: Session, place: int, need: RoleInStep, answers: set[bool]) -> bool:
    if len(answers) > 1:
        problem = f"can be reached both with and without a held {need.role}"
        fix = (
            "take the unit in a step of its own, which every path passes once; or use hold_over: until_next."
        )
        raise refusal(session, place, problem, fix)
    if answers == {False} and need.hold_over == "release":
        fix = "give an earlier step hold_over: keep for that role."
        raise refusal(session, place, f"releases a {need.role}, but none is held", fix)
    return True in answers


def _check_uses(session: Session, uses: list[dict[Hold, int]]) -> None:
    steps, groups = session.steps, dict[Hold, str]()
    released = {
        hold
        for step, own in zip(steps, uses, strict=True)
        for hold, k in own.items()
        if step.needs[k].hold_over == "release"
    }
    for place, step in enumerate(steps):
        for hold, k in uses[place].items():
            need = step.needs[k]
            if hold not in released:
                fix = f"give a later step a need of {need.role} with hold_over: release."
                raise refusal(session, place, f"keeps a {need.role} and never releases it", fix)
            if need.is_async and need.hold_over == "keep":
                problem = f"has an async keep of {need.role}, which a route could outrun"
                raise refusal(session, place, problem, "leave async out.")
            if need.is_async and is_in_loop(session, place):
                problem = f"has an async release of {need.role}, which the loop could outrun"
                raise refusal(
                    session, place, problem, "give the release a duration of 0, and that time as its wrap_up."
                )
            if need.group and groups.setdefault(hold, need.group) != need.group:
                problem = (
                    f"names {need.group} for a held {need.role}, which another takes from {groups[hold]}"
                )
                raise refusal(session, place, problem, "give the two groups different roles.")
    beside = parallel(session)
    for one, other in combinations(range(len(steps)), 2):
        if other in beside[one] and (shared := uses[one].keys() & uses[other].keys()):
            problem = f"uses the held {min(shared)[0]} in parallel with step '{steps[one].name}'"
            raise refusal(
                session, other, problem, "a held unit does one thing at a time: put one after the other."
            )
