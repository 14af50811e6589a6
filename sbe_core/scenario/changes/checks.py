"""Check the changes that were made against the resources and the arrivals."""

from sbe_core.errors import suggest
from sbe_core.formats.cells.values import shown
from sbe_core.model.rules import Rules
from sbe_core.model.session import Session
from sbe_core.scenario.changes.apply import Made
from sbe_core.scenario.feasibility import check_staffing
from sbe_core.scenario.schema.changes import ChangeSpec
from sbe_core.scenario.source.document import Document
from sbe_core.scenario.streams import Stream


def check_changes(
    made: list[Made], specs: dict[str, ChangeSpec], streams: list[Stream], rules: Rules, document: Document
) -> list[str]:
    """Refuses a role that nobody offers and a weight that can have no effect. Gives notes."""
    roles = sorted({role for group in rules.every_group for role in group.offered} | rules.excluded_roles)
    notes = []
    for change in made:
        keys, spec = ("changes", change.name), specs[change.name]
        if spec.give_to is not None and spec.give_to not in roles:
            problem = f"changes.{change.name}: no group offers the role {shown(spec.give_to)}"
            raise document.error((*keys, "give_to"), problem, suggest(spec.give_to, roles))
        if change.new:
            check_staffing([Session(f"changes.{change.name}", (change.new,), file=document.file)], rules)
        reached = [stream for stream in streams if not change.inside.isdisjoint(stream.mix)]
        if change.matched and not reached:
            notes.append(f"The change '{change.name}' matches only examples that never arrive.")
        elif reached and spec.weight not in (None, 1) and not any(_sways(change, each) for each in reached):
            name = reached[0].name
            problem = f"changes.{change.name}: it weighs all examples of '{name}' alike, which has no effect"
            raise document.error((*keys, "weight"), problem, f"for more or fewer, set arrivals.{name}.scale.")
    return notes


def _sways(change: Made, stream: Stream) -> bool:
    return stream.spec.recorded or not change.outside.isdisjoint(stream.mix)
