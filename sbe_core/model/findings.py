"""A finding or a warning: a sentence that also says, as data, what it is about."""

import re
from collections.abc import Iterable, Mapping
from itertools import accumulate
from typing import Any, Self

NOTE = "note"
"""The kind of a sentence that came as bare text: from a reader, an input model, or release 1.0."""
SET_ASIDE = "set_aside"
"""The kind of a note on rows or cases of a log that are not used."""
_MARK = "\ufdd0"
"""Unicode keeps this code point out of all text, for a program's own use."""
_FIGURES = re.compile(r"(?<![\w'])\d[\d,.]*")


class Finding(str):
    """A sentence with its `kind` and its `values`. Code decides by those, and never by the words.

    It prints, joins and compares as its text. The values are plain JSON, in the units of the result tables;
    `of` names the step, group, input or path that it is about. `terms` has the start and the end of each
    part of the text that was written with `term`.
    """

    kind: str
    values: dict[str, Any]
    terms: list[tuple[int, int]]

    def __new__(cls, kind: str, text: str, /, **values: Any) -> Self:
        parts = text.split(_MARK)
        finding = super().__new__(cls, "".join(parts))
        edges = list(accumulate(map(len, parts)))
        finding.kind, finding.values = kind, values
        finding.terms = list(zip(edges[::2], edges[1::2], strict=False))
        return finding

    def __getnewargs__(self) -> tuple[str, str]:  # type: ignore[override]
        return self.kind, self.text

    @property
    def text(self) -> str:
        return str(self)

    @property
    def topic(self) -> tuple[str, str]:
        """The same for findings that differ only in their figures. Without `of`, only the text can tell."""
        return self.kind, self.values.get("of") or _FIGURES.sub("", self)

    def record(self) -> dict[str, Any]:
        """All but the text, to be stored beside it."""
        return {"kind": self.kind, "values": self.values, "terms": [list(span) for span in self.terms]}

    @classmethod
    def restored(cls, text: str, record: Mapping[str, Any]) -> Self:
        finding = cls(record["kind"], text, **record["values"])
        finding.terms = [(int(start), int(end)) for start, end in record["terms"]]
        return finding

    def worded(self, names: Mapping[str, str]) -> str:
        """The text, with each term that is in `names` called by that name."""
        parts, place = [], 0
        for start, end in self.terms:
            parts += [self[place:start], names.get(self[start:end], self[start:end])]
            place = end
        return "".join([*parts, self[place:]])

    def prefixed(self, opening: str, **values: Any) -> "Finding":
        """The same finding after these opening words, and with these further values."""
        marked = self.worded({self[start:end]: term(self[start:end]) for start, end in self.terms})
        return Finding(self.kind, opening + marked, **self.values | values)


def term(key: str) -> str:
    """Within the text of a finding: a path, a metric or a target that a report may call by a plainer name."""
    return f"{_MARK}{key}{_MARK}"


SESSION, SESSIONS = term("session"), term("sessions")
"""For the text of a finding, so that a report can use the scenario's own word."""


def as_finding(sentence: str, kind: str = NOTE) -> Finding:
    """Bare text gets this kind; a finding keeps its own."""
    return sentence if isinstance(sentence, Finding) else Finding(kind, sentence)


def as_findings(sentences: Iterable[str], kind: str = NOTE) -> list[Finding]:
    return [as_finding(sentence, kind) for sentence in sentences]
