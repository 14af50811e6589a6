"""The sources of a scenario that release 1.0.0 pickled.

Such a scenario is built anew from its YAML data, its overrides and the tables that it had read. All else in
the pickle is thrown away, so the schema and the resolved parts are free to change.
"""

import ast
from dataclasses import fields, is_dataclass
from typing import Any

from sbe_core.model.resources import Shift
from sbe_core.model.session import RoleInStep, Session, Step
from sbe_core.scenario.files import Files, ReadKey
from sbe_core.scenario.source.document import Document

_RELEASED_SLOTS: dict[type, str] = {
    RoleInStep: "role duration group department is_async hold_over same scale hold source line",
    Session: "type steps priority name arrival weight attributes file",
    Shift: "start end quantity roles days dates off",
    Step: "name needs after delay patience balk_at source line",
}
"""A class with slots is pickled as a list of values with no names. These were the names, in order."""


def released_sources(state: dict[str, Any]) -> tuple[Document, Files, dict[str, Any]]:
    """The arguments of `Scenario`, from the attributes that the release pickled."""
    stored = vars(state["files"])
    files = Files(stored["shown"], _renewed(stored["limits"]))
    files.folder, files.hashes = stored["folder"], stored["hashes"]
    files.contents = {_read_key(text): _renewed(content) for text, content in stored["_read"].items()}
    return _renewed(state["written"]), files, state["changes"]


def _renewed(value: Any) -> Any:
    """Made again by today's classes, so that a field that was added since has its default."""
    if type(value) in (list, tuple):
        return type(value)(map(_renewed, value))
    if not is_dataclass(value):
        return value
    kind: Any = type(value)
    if kind in _RELEASED_SLOTS:
        # Unpickling filled today's first slots in order, whatever their names.
        places = zip(_RELEASED_SLOTS[kind].split(), fields(value), strict=False)
        stored = {name: getattr(value, slot.name) for name, slot in places}
    else:
        stored = vars(value)
    return kind(**{name: _renewed(each) for name, each in stored.items()})


def _read_key(text: str) -> ReadKey:
    """The release's key was `repr((reader, file name, ReadSpec, options))`. It is parsed, and never run."""
    tree: Any = ast.parse(text, mode="eval")
    reader, name, how, options = tree.body.elts
    nodes = {each.arg: each.value for each in how.keywords}
    nodes |= {key.value: each for key, each in zip(options.keys, options.values, strict=True)}
    written = {key: str(ast.get_source_segment(text, node)) for key, node in nodes.items()}
    # Every default of the release was one of these two.
    given = frozenset(pair for pair in written.items() if pair[1] not in ("None", "False"))
    return ReadKey(reader.value, name.value, given)
