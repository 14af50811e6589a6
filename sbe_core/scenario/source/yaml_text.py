"""YAML as people type it.

PyYAML only parses here. The values are built from its events, so that `16:30` and `no` stay text, a repeated
key is an error, no tag constructs an object, and aliases are counted before they are expanded.
"""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import yaml

from sbe_core.errors import InputError
from sbe_core.formats.files.text import WINDOWS_PATH_FIX, as_typed, plain_spaces
from sbe_core.limits import Limits
from sbe_core.scenario.source.document import Document, Key, Keys

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_WHOLE = re.compile(r"[-+]?(0|[1-9][0-9]{0,30})")
_NUMBER = re.compile(r"[-+]?((0|[1-9][0-9]{0,30})(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]{1,3})?")
_WORDS = {"true": True, "false": False, "null": None, "~": None, "": None}
_NAMES = {
    "name",
    "id",
    "after",
    "role",
    "roles",
    "group",
    "groups",
    "department",
    "session",
    "column",
    "cases",
    "sheet",
    "columns",
    "time",
}
"""Keys whose values are names, so that `1.10` is not read as 1.1."""
_LEVELS = 200
"""The deepest nesting that Python's stack is sure to hold, whatever the limit."""


@dataclass
class _Node:
    value: "str | list[_Node] | dict[str, _Node]"
    line: int
    bare: bool = False
    size: int = 1
    depth: int = 1


def read_document(text: str, file: str, limits: Limits) -> Document:
    document = Document({}, file, limits=limits)
    data = _plain(_parse(text, file, limits), (), document)
    if not isinstance(data, dict):
        problem = "this is not a scenario" if data is not None else "the scenario is empty"
        raise InputError(problem, "it holds keys such as resources and sessions; try sbe init.", file, 1)
    document.data = data
    return document


def read_value(text: str, source: str, limits: Limits) -> Any:
    """One value, as after `--set PATH=`."""
    return _plain(_parse(as_typed(text), source, limits), (), Document({}, source))


def _parse(text: str, file: str, limits: Limits) -> _Node:
    text = text if text.isascii() else unicodedata.normalize("NFC", plain_spaces(text))
    try:
        return _Parser(yaml.parse(text, _LOADER), file, limits).document()
    except yaml.MarkedYAMLError as error:
        mark, opened = error.problem_mark, error.context_mark
        within = f" ({error.context} that begins on line {opened.line + 1})" if opened else ""
        line = min(mark.line, text.rstrip().count("\n")) + 1 if mark else 1
        if "nesting depth" in str(error.problem):  # The scanner reads ahead, and has a bound of its own.
            _check_depth(_LEVELS + 1, limits, file, line)
        problem = f"this is not valid YAML: {error.problem}{within}"
        raise InputError(problem, _likely_fix(text.split("\n")[line - 1]), file, line) from None
    except (yaml.YAMLError, UnicodeError):
        odd = re.search(r"[^\t\n -~\xa0-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]", text)
        line = text.count("\n", 0, odd.start() if odd else 0) + 1
        raise InputError("this line holds a control character", "remove it.", file, line) from None


def _likely_fix(line: str) -> str:
    if re.search(r'^[^#"]*(?:"[^"\\]*"[^#"]*)*"[^"]*\\', line):
        return WINDOWS_PATH_FIX
    if "\t" in line:
        return "indent with spaces, not tabs."
    if re.search("[\u2018\u2019\u201c\u201d]", line):
        return "use straight quotes, not curly ones."
    if re.search(r"(?<![\"'])\$\{", line):
        return 'inside braces or brackets, put quotes around a parameter: "${name}".'
    return "check the indentation, and that every bracket and quote is closed."


def _check_depth(depth: int, limits: Limits, file: str, line: int) -> None:
    limits.check("yaml_depth", depth, "levels of nesting", file, line)
    if depth > _LEVELS:
        raise InputError(f"more than {_LEVELS} levels of nesting", "flatten it.", file, line)


class _Parser:
    def __init__(self, events: Iterator[yaml.Event], file: str, limits: Limits) -> None:
        self.events, self.file, self.limits = events, file, limits
        self.anchors: dict[str, _Node] = {}

    def document(self) -> _Node:
        root = None
        for event in self.events:
            if isinstance(event, yaml.NodeEvent):
                node = self._node(event, 1)
                if root is not None and node.value != "":
                    raise InputError("a second document begins here", "remove the ---.", self.file, node.line)
                root = root or node
        return root or _Node("", 1, bare=True)

    def _node(self, event: Any, level: int) -> _Node:
        line = event.start_mark.line + 1
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                fix = f"define it first, as &{event.anchor}."
                raise InputError(f"the alias *{event.anchor} refers to nothing", fix, self.file, line)
            node = self.anchors[event.anchor]
            _check_depth(level + node.depth - 1, self.limits, self.file, line)
            return node
        if event.tag not in (None, "!", "tag:yaml.org,2002:str"):
            raise InputError(
                f"the tag {event.tag} is not allowed", "a scenario is plain data.", self.file, line
            )
        _check_depth(level, self.limits, self.file, line)
        if isinstance(event, yaml.ScalarEvent):
            node = _Node(event.value, line, bare=not event.style and event.tag is None)
        else:
            node = self._collection(event, level, line)
        if event.anchor:
            self.anchors[event.anchor] = node
        return node

    def _collection(self, start: yaml.Event, level: int, line: int) -> _Node:
        items: list[_Node] = []
        size = 1
        while not isinstance(event := next(self.events), yaml.CollectionEndEvent):
            items.append(self._node(event, level + 1))
            size += items[-1].size
            self.limits.check("yaml_nodes", size, "values, with aliases expanded", self.file, line)
        value = self._mapping(items) if isinstance(start, yaml.MappingStartEvent) else items
        return _Node(value, line, size=size, depth=1 + max((item.depth for item in items), default=0))

    def _mapping(self, items: list[_Node]) -> dict[str, _Node]:
        merged: dict[str, _Node] = {}
        own: dict[str, _Node] = {}
        for key, value in zip(items[::2], items[1::2], strict=True):
            if not isinstance(key.value, str):
                raise InputError("a key must be a name", "check the braces and colons.", self.file, key.line)
            if key.value in own:
                problem = f"the key '{key.value}' is repeated; it is also on line {own[key.value].line}"
                raise InputError(problem, "keep one, or rename one.", self.file, key.line)
            if key.value == "<<" and key.bare:
                merged = self._merged(value) | merged
            else:
                own[key.value] = _Node(value.value, key.line, value.bare, value.size, value.depth)
        return merged | own

    def _merged(self, node: _Node) -> dict[str, _Node]:
        merged: dict[str, _Node] = {}
        for source in node.value if isinstance(node.value, list) else [node]:
            if not isinstance(source.value, dict):
                raise InputError("<< merges mappings only", "write <<: *anchor.", self.file, node.line)
            merged = source.value | merged
        return merged


def _plain(node: _Node, keys: Keys, document: Document) -> Any:
    document.places[keys] = (document.file, node.line)
    if isinstance(node.value, dict):
        return {key: _plain(each, (*keys, key), document) for key, each in node.value.items()}
    if isinstance(node.value, list):
        return [_plain(each, (*keys, place), document) for place, each in enumerate(node.value)]
    return _scalar(node.value, keys[-2:]) if node.bare or keys == ("version",) else node.value


def _scalar(text: str, under: tuple[Key, ...]) -> Any:
    if text in _WORDS:
        return _WORDS[text]
    if next((key for key in reversed(under) if isinstance(key, str)), None) in _NAMES:
        return text
    if _WHOLE.fullmatch(text):
        return int(text)
    return float(text) if _NUMBER.fullmatch(text) else text
