"""The subsets of sessions that `split_by` asks for."""

import re

from sbe_core.errors import suggest
from sbe_core.formats.cells.values import shown
from sbe_core.model.session import Session, Subset
from sbe_core.scenario.source.document import Document

_MOST_VALUES = 50
"""More than this is an id or a measurement, and no way to group sessions."""


def subsets_of(attributes: list[str], sessions: list[Session], document: Document) -> list[Subset]:
    subsets = []
    for place, name in enumerate(attributes):
        values = {session.attributes.get(name, "") for session in sessions} - {""}
        if not values:
            known = dict.fromkeys(each for session in sessions for each in session.attributes)
            fix = suggest(name, known) if known else "give a session type attributes; types are split anyway."
            raise document.error(("split_by", place), f"no session has the attribute {shown(name)}", fix)
        if len(values) > _MOST_VALUES:
            fix = (
                f"draw a band from it, as band: {{by: {name}, 0-64: younger, 65+: older}}, and split by that."
            )
            raise document.error(("split_by", place), f"{shown(name)} has {len(values):,} values", fix)
        subsets += [Subset(name, value) for value in sorted(values, key=_natural)]
    return list(dict.fromkeys(subsets))


def _natural(text: str) -> tuple[str, str]:
    """Puts 2 before 10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), text.casefold()), text
