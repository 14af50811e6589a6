"""XES event logs (IEEE 1849), streamed into a table with a row for each event."""

import io
import re
from typing import IO
from xml.sax import SAXParseException
from xml.sax.handler import ContentHandler
from xml.sax.xmlreader import AttributesImpl

import numpy as np
from defusedxml import DefusedXmlException
from defusedxml.expatreader import DefusedExpatParser

from sbe_core.errors import InputError
from sbe_core.formats.event_logs.xes_declarations import Declared, apply_declarations
from sbe_core.formats.files.options import ReadOptions
from sbe_core.formats.files.text import FilePath, decode, tidy
from sbe_core.formats.tables.grid import check_cells, name_lines
from sbe_core.formats.tables.table import Table
from sbe_core.limits import Limits

CASE = "case:concept:name"
_DEEPEST = 1000
_NESTING = (("", "log"), ("log", "trace"), ("trace", "event"), ("log", "event"), ("log", "global"))


class _MalformedError(InputError):
    """The bytes are not XML, at least in the encoding that they declare."""


def is_xml(head: bytes) -> bool:
    """Whether a file that begins so is XML, in UTF-8 or UTF-16."""
    return (
        head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").startswith((b"<?xml", b"<log", b"<!"))
    )


def read_xes(stream: IO[bytes], path: FilePath, options: ReadOptions, limits: Limits) -> Table:
    """Columns are the events' keys, and the traces' keys after `case:`. Entities are refused, unexpanded."""
    try:
        events = _parse(stream, path, limits)
    except _MalformedError:
        # Editors save in another encoding without changing the one that the file declares.
        stream.seek(0)
        text = decode(stream.read(), path, options.encoding)[0].lstrip()
        events = _parse(io.BytesIO(re.sub(r"^<\?xml[^>]*>", "", text).encode()), path, limits)
    if not events.lines:
        raise InputError("the log has no events", "export it again, as XES with traces and events.", path)
    cells = {}
    defaults = events.declared.defaults
    check_cells(len(events.lines), len(events.columns | defaults), path, limits)
    for name in events.columns | defaults:
        rows, values = events.columns.get(name, ([], []))
        cells[name] = np.full(len(events.lines), defaults.get(name, ""), object)
        cells[name][rows] = np.array(values, object)
    notes = [*events.notes(), *apply_declarations(cells, events.declared)]
    return Table(path, cells, np.array(events.lines), options, notes, ",")


def _parse(stream: IO[bytes], path: FilePath, limits: Limits) -> "_Events":
    parser = DefusedExpatParser(forbid_entities=True, forbid_external=True)
    events = _Events(parser, path, limits)
    parser.setContentHandler(events)
    try:
        while block := stream.read(1 << 20):
            parser.feed(block)
        parser.close()
    except DefusedXmlException:
        problem = "the log declares XML entities or an outside document, which are never expanded or fetched"
        raise InputError(problem, "remove its <!DOCTYPE ...> part.", path, parser.getLineNumber()) from None
    except InputError:
        raise
    except (SAXParseException, LookupError, ValueError) as error:
        cause = error.getMessage() if isinstance(error, SAXParseException) else error
        fix = "export the log again: it is damaged or cut short."
        raise _MalformedError(
            f"the XML is not well formed: {cause}", fix, path, parser.getLineNumber()
        ) from None
    return events


class _Events(ContentHandler):
    """Collects each key's rows and values. Attributes nested inside others are passed over."""

    def __init__(self, parser: DefusedExpatParser, path: FilePath, limits: Limits) -> None:
        super().__init__()
        self.parser, self.path, self.limits = parser, path, limits
        self.columns: dict[str, tuple[list[int], list[str]]] = {}
        self.lines: list[int] = []
        self.open = [""]
        self.trace: dict[str, str] = {}
        self.first = 0
        self.names: set[str] = set()
        self.renamed: list[int] = []
        self.texts: dict[str, str] = {}
        self.declared = Declared()
        self.scope = ""

    def startElement(self, name: str, attrs: AttributesImpl) -> None:
        parent, tag = self.open[-1], name.rpartition(":")[2]
        if tag == "event" and parent in ("trace", "log"):
            self.lines.append(self.parser.getLineNumber() or 0)
        elif parent == "event":
            self._add(attrs.get("key", ""), attrs.get("value", ""), len(self.lines) - 1)
        elif parent == "trace":
            self.trace["case:" + attrs.get("key", "")] = attrs.get("value", "")
        elif tag == "trace" and parent == "log":
            self.trace, self.first = {}, len(self.lines)
        elif tag == "global" and parent == "log":
            self.scope = "case:" if attrs.get("scope") == "trace" else ""
        elif parent == "global" and tag != "date":  # A time that stands for all events says nothing of one.
            self.declared.add_default(self.scope + attrs.get("key", ""), tidy(attrs.get("value", "")))
        elif tag == "classifier" and parent == "log" and attrs.get("scope", "event") == "event":
            self.declared.classifiers.append((attrs.get("name", ""), attrs.get("keys", "")))
        elif not parent and tag != "log":
            problem = f"this is XML, but not an XES log: it begins with <{name}>"
            raise InputError(problem, "export the log as XES, CSV or Excel.", self.path)
        self.open.append(tag if (parent, tag) in _NESTING else "other")
        if len(self.open) > _DEEPEST:
            raise InputError("elements are nested too deeply for an XES log", "export it again.", self.path)

    def endElement(self, name: str) -> None:
        closed = self.open.pop()
        if closed == "trace" and self.first < len(self.lines):
            self._name_trace()
            for key, value in self.trace.items():
                for row in range(self.first, len(self.lines)):
                    self._add(key, value, row)
        if closed != "other":
            check_cells(len(self.lines), len(self.columns), self.path, self.limits)

    def _name_trace(self) -> None:
        """Each trace is a case, even if it has no name, or that of another."""
        name = tidy(self.trace.get(CASE, ""))
        if not name or name in self.names:
            name = f"{name or 'trace'} ({len(self.names) + 1})"
            self.renamed.append(self.lines[self.first])
        self.trace[CASE] = name
        self.names.add(name)

    def _add(self, key: str, value: str, row: int) -> None:
        if key not in self.columns:
            check_cells(len(self.lines), len(self.columns), self.path, self.limits)
            self.columns[key] = [], []
        rows, values = self.columns[key]
        rows.append(row)
        if value not in self.texts:
            self.texts[value] = tidy(value)
        values.append(self.texts[value])

    def notes(self) -> list[str]:
        notes = []
        if self.renamed:
            notes.append(f"Traces with no name of their own were numbered, near {name_lines(self.renamed)}.")
        for key, value in self.declared.defaults.items():
            if len(self.columns.get(key, ((), ()))[0]) < len(self.lines):
                notes.append(
                    f"Where '{key}' is missing, it is '{value}', as the log's global attributes say."
                )
        return notes
