"""The names that a session's random draws hang on."""

from collections import Counter
from collections.abc import Iterator

from sbe_core.model.session import Session, Step

Name = tuple[object, ...]


def source_names(session: Session) -> Iterator[tuple[Step, Name, list[Name]]]:
    """Each step with the name of its draws, and those of its needs.

    A source is named by its type, step and role, so that adding a step or a need moves no other.
    """
    seen: Counter[str] = Counter()
    for step in session.steps:
        seen[step.name] += 1
        name = step.source or (session.type, step.name, seen[step.name])
        amounts: dict[str, dict[int, int]] = {}
        names = []
        for need in step.needs:
            # The copies that `count` makes share their amount, and so their draw.
            of_role = amounts.setdefault(need.role, {})
            names.append(
                need.source or (*name, need.role, of_role.setdefault(id(need.duration), len(of_role)))
            )
        yield step, name, names
