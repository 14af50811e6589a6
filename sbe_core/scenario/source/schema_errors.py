"""Pydantic's findings, as errors with a file, a line and a fix."""

import re
from collections.abc import Iterable
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from sbe_core.errors import InputError, suggest
from sbe_core.formats.cells.values import shown
from sbe_core.scenario.schema.fields import KeyFault, UnknownKey
from sbe_core.scenario.source.document import Document, Keys

_FORMS = {
    "model_type": "keys and values",
    "dict_type": "keys and values",
    "list_type": "a list, as in [a, b]",
    "string_type": "text",
    "union_tag_invalid": "a duration or a distribution",
    "too_short": "at least one entry",
}


def explained(
    failure: ValidationError, document: Document, under: Keys = (), known: Iterable[str] = ()
) -> InputError:
    """The first thing wrong with the data at `under`. `known` are the keys to suggest for an unknown one."""
    detail = failure.errors()[0]
    cause = detail.get("ctx", {}).get("error")
    location = (*under, *detail["loc"], *([cause.key] if isinstance(cause, KeyFault) else []))
    keys = _present(document.data, location)
    problem, fix = (cause.problem, cause.fix) if isinstance(cause, InputError) else _worded(detail, known)
    if (
        len(keys) == 1
        and (isinstance(cause, UnknownKey) or detail["type"] == "extra_forbidden")
        and isinstance(document.data[str(keys[0])], dict | list)
    ):
        fix = f"{fix} To keep anchors or notes under a key of your own, begin its name with x-."
    path = ".".join(map(str, keys))
    return document.error(keys, f"{path}: {problem}" if path else problem, fix)


def _present(data: Any, location: Keys) -> Keys:
    """The part of pydantic's path that is in the data, without the tags of unions."""
    keys = []
    for key in location:
        in_list = isinstance(data, list) and isinstance(key, int) and key < len(data)
        if in_list or (isinstance(data, dict) and key in data):
            keys.append(key)
            data = data[key]
    return tuple(keys)


def _worded(detail: ErrorDetails, known: Iterable[str]) -> tuple[str, str]:
    kind, key, given = detail["type"], detail["loc"][-1:], detail["input"]
    if kind == "missing":
        return f"the key '{key[0]}' is missing", "add it."
    if kind == "extra_forbidden":
        return f"unknown key {shown(key[0])}", suggest(key[0], known)
    value = "an empty value" if given is None else shown(given)
    if kind == "literal_error":
        choices = re.split(", | or ", detail["ctx"]["expected"].replace("'", ""))
        return f"{value} is not one of the choices", suggest(given, choices)
    if kind in ("value_error", "assertion_error"):
        return str(detail["ctx"]["error"]), "correct this value."
    expected = _FORMS.get(kind) or re.sub(r"^\w+ should (be|have) |, unable.*|, got.*", "", detail["msg"])
    return (
        f"{value} is not allowed here",
        f"give {'a value ' * expected.startswith(('gre', 'less'))}{expected}.",
    )
