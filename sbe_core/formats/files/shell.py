"""Commands that can be pasted into cmd.exe, PowerShell and a POSIX shell alike."""

import os
import re
import shlex
from pathlib import PurePath

# PowerShell splits a word with one dash in front at a dot or a colon.
_BARE = re.compile(r"(?!-[^-].*[.:])[\w./:=+-]+")
# What one of the shells acts on even between double quotes. PowerShell takes curly quotes for straight ones.
_ACTIVE = re.compile(r'["`\u201c\u201d\u201e]|\$(?![/ .]|$)|!(?!$)|%.*%|\\(?:[\\$]|$)')


def command(*words: str | PurePath) -> str:
    """The words as one line. Paths get forward slashes, which Windows takes too."""
    line: list[str] = []
    for word in words:
        if word == "" and line and line[-1].startswith("--"):
            line[-1] += "="  # Windows PowerShell drops an empty word.
        else:
            line.append(_quoted(word.as_posix() if isinstance(word, PurePath) else word))
    return " ".join(line)


def _quoted(word: str) -> str:
    """Double quotes are the only ones that all three shells know."""
    if _BARE.fullmatch(word):
        return word
    return _for_this_shell(word) if _ACTIVE.search(word) else f'"{word}"'


def _for_this_shell(word: str) -> str:
    """A word that has no spelling in common. Of the shells of Windows, only cmd.exe sets PROMPT."""
    if os.name != "nt":
        return shlex.quote(word)
    if "PROMPT" in os.environ:
        return '"' + re.sub(r'(\\*)("|$)', r"\1\1\2\2", word) + '"'
    return "'" + re.sub("['\u2018\u2019]", r"\g<0>\g<0>", word) + "'"
