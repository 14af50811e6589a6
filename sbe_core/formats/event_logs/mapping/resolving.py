"""A mapping, set against the columns that a file has."""

from collections.abc import Iterable

from sbe_core.errors import suggest
from sbe_core.formats.event_logs.mapping.keys import LogMapping, StepMapping
from sbe_core.formats.event_logs.mapping.uses import OF_A_STEP, OF_THE_LOG, uses
from sbe_core.formats.tables.table import Table
from sbe_core.wording import listed

_OF_EVENTS = ("activity", "resource", "group", "start", "end", "duration", "lifecycle")


def named_columns(mapping: LogMapping) -> list[str]:
    return list(dict.fromkeys([*(column for _, column in uses(mapping)), *mapping.units]))


def resolved(mapping: LogMapping, table: Table) -> LogMapping:
    """With each column spelled as the file has it. One error names all that it lacks."""
    _check_shape(mapping, table)
    found = {name: table.find(name) for name in named_columns(mapping)}
    if lacking := [name for name, column in found.items() if column is None]:
        fixes = (suggest(name, table.columns) for name in lacking)
        problem = f"there is no column {listed(map(repr, lacking), 'or')}"
        raise table.error(problem, " ".join(dict.fromkeys(fixes)))

    def spelled(keys: LogMapping | StepMapping, names: Iterable[str]) -> dict[str, object]:
        values = {name: value for name in names if (value := getattr(keys, name))}
        return {
            name: [found[each] for each in value] if isinstance(value, list) else found[value]
            for name, value in values.items()
        }

    return mapping.changed(
        **spelled(mapping, OF_THE_LOG),
        steps=[step.model_copy(update=spelled(step, OF_A_STEP)) for step in mapping.steps],
        units={found[name]: unit for name, unit in mapping.units.items()},
        leave_out={found[name]: values for name, values in mapping.leave_out.items()},
    )


def _check_shape(mapping: LogMapping, table: Table) -> None:
    if not mapping.steps:
        return
    if misplaced := [name for name in _OF_EVENTS if getattr(mapping, name)]:
        problem = f"the mapping has steps, so {listed(misplaced)} cannot be given for the whole log"
        raise table.error(problem, "put that under the step that it belongs to, in the mapping file.")
    names = [step.name for step in mapping.steps]
    if twice := [name for name in names if names.count(name) > 1]:
        raise table.error(f"two steps of the mapping are named '{twice[0]}'", "rename one.")
    first = mapping.steps[0]
    if not (first.start or mapping.arrival or (first.end and first.duration)):
        problem = f"nothing tells when the step '{first.name}' began"
        raise table.error(problem, "in the mapping, give it a `start`, or give the visit an `arrival`.")
