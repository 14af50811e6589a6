"""NumPy-style docstrings: read into their sections, and written as Markdown."""

import inspect
import re
from itertools import groupby
from typing import Any

LISTS = ("Parameters", "Attributes", "Returns", "Raises")
"""The sections whose entries are a heading line and an indented description."""
_TITLE = re.compile(r"^(\w[\w ]*)\n-{3,}\n", re.MULTILINE)


def sections(thing: Any) -> dict[str, str]:
    """The text of each section by its title. What comes before the first is under ""."""
    lead, *rest = _TITLE.split(inspect.cleandoc(thing.__doc__ or ""))
    return {title: text.strip() for title, text in zip(["", *rest[::2]], [lead, *rest[1::2]], strict=True)}


def entries(section: str) -> list[tuple[str, str, str]]:
    """Each entry's names, type and description. One with no colon, as under Returns, has only a name."""
    found = []
    for entry in re.split(r"\n(?=\S)", section) if section else ():
        heading, _, description = entry.partition("\n")
        names, _, kind = heading.partition(" : ")
        found.append((names, kind, " ".join(description.split())))
    return found


def as_markdown(thing: Any) -> str:
    blocks = []
    for title, text in sections(thing).items():
        blocks += [f"**{title}**"] * bool(title)
        blocks.append("\n".join(map(_item, entries(text))) if title in LISTS else _with_fences(text))
    return "\n\n".join(blocks)


def _item(entry: tuple[str, str, str]) -> str:
    names, kind, description = entry
    return f"- `{names}`" + f" ({kind})" * bool(kind) + f": {description}" * bool(description)


def _with_fences(text: str) -> str:
    """Paragraphs that begin with a prompt become blocks of code."""
    runs = groupby(text.split("\n\n"), key=lambda paragraph: paragraph.startswith(">>>"))
    joined = ((is_code, "\n\n".join(paragraphs)) for is_code, paragraphs in runs)
    return "\n\n".join(f"```pycon\n{run}\n```" if is_code else run for is_code, run in joined)
