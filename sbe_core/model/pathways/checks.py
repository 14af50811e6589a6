"""Refuse routes that have no clear meaning, or no end."""

from sbe_core.errors import InputError
from sbe_core.model.pathways.graph import parallel, reachable, routes, served_to, spread
from sbe_core.model.pathways.routes import EXIT
from sbe_core.model.session import Session


def refusal(session: Session, place: int, problem: str, fix: str) -> InputError:
    """`problem` says what the step does wrong."""
    step = session.steps[place]
    return InputError(
        f"step '{step.name}' of session '{session.type}' {problem}", fix, session.file, step.line
    )


def check_routes(session: Session) -> None:
    _check_branches(session)
    in_use = sorted(reachable(session))
    for place in in_use:
        ahead = spread([place], lambda each: served_to(session, each))
        if EXIT not in ahead:
            names = ", ".join(session.steps[each].name for each in sorted(ahead))
            fix = "give one of these steps a chance of exit, or of a step outside the loop."
            raise refusal(session, place, f"leads into a loop with no way out: {names}", fix)
    if spinning := _spinning(session, in_use):
        names = ", ".join(session.steps[each].name for each in spinning)
        problem = f"is in a loop of giving up in which no time passes: {names}"
        raise refusal(session, spinning[0], problem, "give one of these steps a delay, or a chance of exit.")


def _check_branches(session: Session) -> None:
    steps, beside = session.steps, parallel(session)
    for place, step in enumerate(steps):
        if routed := next((steps[each].name for each in step.after if steps[each].next), None):
            fix = f"name it in the next of '{routed}', and leave its after out."
            raise refusal(session, place, f"comes after '{routed}', whose next says what follows it", fix)
    for place, step in enumerate(steps):
        for way, route in routes(step).items():
            if beside[place]:
                problem = f"has {way}, and runs in parallel with '{steps[min(beside[place])].name}'"
                raise refusal(
                    session, place, problem, "join the branches in a later step, and route from that."
                )
            if target := next(([each] for each in route.targets if each != EXIT and beside[each]), None):
                name, other = steps[target[0]].name, steps[min(beside[target[0]])].name
                fix = "lead to a step before the branches part. To merge two paths, end each with next."
                raise refusal(
                    session, place, f"leads to '{name}', which runs in parallel with '{other}'", fix
                )


def _spinning(session: Session, places: list[int]) -> list[int]:
    """The steps from which a session could be sent on at once for ever, with no chance of getting out."""
    while True:
        left = [k for k in places if any(set(move) <= set(places) for move in _instant_moves(session, k))]
        if left == places:
            return left
        places = left


def _instant_moves(session: Session, place: int) -> list[list[int]]:
    """For each way of leaving a step in the instant that it is reached, where that may lead."""
    step = session.steps[place]
    if step.delay != 0:
        return []
    if all(need.is_async for need in step.needs):
        return [served_to(session, place)]
    given_up = (step.on_balk, step.on_abandon if step.patience == 0 else None)
    return [route.possible for route in given_up if route]
