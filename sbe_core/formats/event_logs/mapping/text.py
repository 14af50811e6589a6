"""A mapping as the YAML file that a user edits."""

import json
import re
import textwrap
from collections.abc import Collection, Iterable
from typing import Any

from sbe_core.formats.event_logs.mapping.keys import LogMapping

MAPPING = "mapping.yaml"
_WORDS = ("null", "true", "false", "yes", "no", "on", "off", "y", "n")
_REMARKS = {
    "booked": "the appointment",
    "seen_early": "false: the wait of those who come early begins at their appointment",
    "gave_up": "the outcomes that mean giving up",
    "units": "of columns of bare numbers",
    "new_case_after": "a pause after which an id is another case's; or row, or never",
    "beds": "places that are there at all hours",
    "infer_staff": "count how many were in service at once",
    "needed": "a visit that came but did not get this far gave up",
    "wrap_up": "counts as part of the work",
}
_INFERRED = "who does it; without this line the step takes its time and never queues"


def mapping_text(mapping: LogMapping, name: str, unused: Collection[str], groups: Iterable[str]) -> str:
    """`unused` are the columns of times that have no use, and `groups` those whose numbers are inferred."""
    lines = _comment(
        f"How {name} was read. Correct what is wrong, and pass this file back with --mapping, also for a "
        'later export of the same kind. Most values name a column, and "" says that there is none.'
    )
    data = mapping.model_dump(exclude_defaults=True)
    if mapping.steps:
        data = {key: value for key, value in data.items() if value != ""}
    for key, value in data.items():
        if key == "steps":
            lines += ["steps:", *(line for step in value for line in _step(step))]
        else:
            lines.append(_line("", key, value, _REMARKS.get(key, "")))
    if (inferred := sorted(groups)) and not mapping.staff and not mapping.shifts:
        lines += _comment("No column names the staff. Give the real numbers, or a file of shifts:")
        lines += [f"# staff: {_yaml(dict.fromkeys(inferred[:5], 2))}", "# shifts: roster.csv"]
    if unused:
        lines += _comment(f"Times and lengths that are not used: {', '.join(unused)}.")
    return "\n".join(lines) + "\n"


def _step(step: dict[str, Any]) -> list[str]:
    remarks = _REMARKS | {"group": _INFERRED}
    return [
        _line("  - " if key == "name" else "    ", key, value, remarks.get(key, ""))
        for key, value in step.items()
    ]


def _line(indent: str, key: str, value: Any, remark: str) -> str:
    single = isinstance(value, list) and len(value) == 1
    code = f"{indent}{key}: {_yaml(value[0] if single else value)}"
    return f"{code:<33} # {remark}" if remark else code


def _yaml(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_yaml(key)}: {_yaml(each)}" for key, each in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_yaml, value)) + "]"
    if not isinstance(value, str):
        return json.dumps(value)
    plain = re.fullmatch(r"[^\W\d][\w.()/+-]*( [\w.()/+]+)*", value) and value.lower() not in _WORDS
    return value if plain else json.dumps(value, ensure_ascii=not value.isprintable())


def _comment(text: str) -> list[str]:
    printable = "".join(each if each.isprintable() else " " for each in text)
    return textwrap.wrap(printable, 108, initial_indent="# ", subsequent_indent="# ")
