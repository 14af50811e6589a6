"""The paths through a session, by `after` and by routes together. Its `after` links must have no cycle."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from graphlib import TopologicalSorter

import numpy as np

from sbe_core.model.pathways.routes import EXIT, WAYS, Route, Way
from sbe_core.model.session import Session, Step


def routes(step: Step) -> dict[Way, Route]:
    return {way: route for way in WAYS if (route := getattr(step, way))}


def is_routed(session: Session) -> bool:
    return any(step.next or step.on_abandon or step.on_balk for step in session.steps)


def chooses(session: Session) -> bool:
    """Whether its path depends on the state of the queues, even if it never gives up."""
    return any(step.next and step.next.rule for step in session.steps)


def first_steps(session: Session) -> list[int]:
    return [place for place, step in enumerate(session.steps) if not step.after and not step.by_route]


def earlier(session: Session) -> dict[int, set[int]]:
    """For each step, all that it comes `after`, directly or not. Each is listed after those."""
    links = {place: step.after for place, step in enumerate(session.steps)}
    found: dict[int, set[int]] = {}
    for place in TopologicalSorter(links).static_order():
        found[place] = set(links[place]).union(*(found[each] for each in links[place]))
    return found


def with_direct_links(session: Session) -> Session:
    """Without the links in `after` that others imply, since a route may skip the steps that they name."""
    before = earlier(session)
    steps = (
        replace(
            step, after=tuple(k for k in step.after if not any(k in before[other] for other in step.after))
        )
        for step in session.steps
    )
    return replace(session, steps=tuple(steps))


def stretches(session: Session) -> list[list[int]]:
    """The sets of steps that `after` ties together, each in an order that it allows. First steps are tied."""
    before = earlier(session)
    tied = [set(first_steps(session))]
    for place, others in before.items():
        own = others | {place}
        tied = [each for each in tied if not each & own] + [own.union(*(each for each in tied if each & own))]
    return [[place for place in before if place in each] for each in tied]


def parallel(session: Session) -> list[set[int]]:
    """For each step, those that can be under way beside it."""
    before = earlier(session)
    found: list[set[int]] = [set() for _ in session.steps]
    for stretch in stretches(session):
        for place in stretch:
            found[place] = {k for k in stretch if place not in before[k]} - before[place] - {place}
    return found


def served_to(session: Session, place: int) -> list[int]:
    """Where a session may be next, once this step has advanced."""
    if route := session.steps[place].next:
        return route.possible
    return [k for k, step in enumerate(session.steps) if place in step.after] or [EXIT]


def leads_to(session: Session, place: int) -> list[int]:
    """Where it may be next, whether it is served or gives up."""
    step = session.steps[place]
    given_up = (route.possible for route in (step.on_abandon, step.on_balk) if route)
    return served_to(session, place) + [target for targets in given_up for target in targets]


def spread(places: Iterable[int], onward: Callable[[int], Iterable[int]]) -> set[int]:
    """These places and all that they lead to. EXIT may be among them."""
    found: set[int] = set()
    pending = list(places)
    while pending:
        place = pending.pop()
        if place not in found:
            found.add(place)
            pending += () if place == EXIT else onward(place)
    return found


def reachable(session: Session, starts: Iterable[int] | None = None) -> set[int]:
    """The steps that a session may come to, from its first steps or from these."""
    starts = first_steps(session) if starts is None else starts
    return spread(starts, lambda place: leads_to(session, place)) - {EXIT}


def is_in_loop(session: Session, place: int) -> bool:
    return place in reachable(session, leads_to(session, place))


def on_the_way(session: Session, name: str) -> list[Step]:
    """The first step of this name and those listed above it; with routes, all that can lead to one."""
    named = [place for place, step in enumerate(session.steps) if step.name == name]
    if not is_routed(session):
        return list(session.steps[: named[0] + 1])
    return [step for k, step in enumerate(session.steps) if not reachable(session, [k]).isdisjoint(named)]


def can_avoid(session: Session, name: str) -> bool:
    """Whether routes can take a session that is always served to its end, past every step of this name."""
    if not is_routed(session):
        return False
    named = {place for place, step in enumerate(session.steps) if step.name == name}
    beside = parallel(session)
    stops = named.union(*(beside[place] for place in named))
    return EXIT in spread(first_steps(session), lambda k: () if k in stops else served_to(session, k))


def expected_visits(session: Session) -> list[float]:
    """The mean number of visits to each step, if nobody gives up: the solution of the traffic equations."""
    count = len(session.steps)
    if not is_routed(session):
        return [1.0] * count
    firsts = first_steps(session)
    served = spread(firsts, lambda place: served_to(session, place)) - {EXIT}
    inflow = np.zeros((count, count))
    for place in served:
        step = session.steps[place]
        # The steps before a join are visited equally often, so any one stands for all.
        if sources := served.intersection(step.after):
            inflow[place, min(sources)] = 1
        for target, chance in zip(step.next.targets, step.next.chances, strict=True) if step.next else ():
            if target != EXIT:
                inflow[target, place] += chance
    visits = np.linalg.solve(np.eye(count) - inflow, np.isin(range(count), firsts))
    return [float(each) for each in visits]
