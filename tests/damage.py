"""Seeded damage to text, for the tests that feed it to the readers."""

import os
import re
from random import Random

_MARKS = [*"\"',;:.-+/\\|<>&*!?#%@=[]{}() \t\n\r\0eETZ\xa0\xe9\xb2\u0663\u0130\u2028\ufeff\U0001f600"]
_VALUES = [
    *(
        "",
        "0",
        "-1",
        "0.5",
        "1,5",
        "1.234",
        "24",
        "99999",
        "1e9",
        "1e30",
        "1e308",
        "1e999",
        "1e-320",
        "9" * 25,
    ),
    *("NA", "nan", "-inf", "true", "null", "Total", "start", "time", "date", "[]", "{}", "[1, a]", "{a: 1}"),
    *("24:00", "25:61", "0s", "199d", "9999w", "2025-02-30", "1678-01-01", "2261-12-31 24:00", "01/02/03"),
    *(
        "2025-03-30 02:30",
        "2025-10-26 02:30",
        "2025-03-13T08:00+99:99",
        "*a",
        "&a",
        "${a}",
        "&#0;",
        "x" * 300,
    ),
    "9" * 5000,
]


def attempts(count):
    """A source of chance for each attempt: `count` of them for each of SBE_DAMAGE_ROUNDS."""
    return map(Random, range(count * int(os.environ.get("SBE_DAMAGE_ROUNDS", "1"))))


def damaged(text, chance):
    for _ in range(chance.choice([1, 1, 1, 2, 2, 4])):
        text = chance.choice([_mark, _cut, _value, _value, _value, _everywhere, _line])(text, chance)
    return text


def _mark(text, chance):
    place = chance.randint(0, len(text))
    return text[:place] + chance.choice(_MARKS) + text[place + chance.randint(0, 1) :]


def _cut(text, chance):
    place = chance.randint(0, len(text))
    return text[:place] + text[place + chance.choice([1, 2, 5, 30, len(text)]) :]


def _value(text, chance):
    """Replace a word, a number or a whole cell, by an odd value or by another from the text."""
    found = list(
        re.finditer(chance.choice([r"\w+", r"\d+", r"[^,;\n\"<>{}\[\]]+", r"(?<=: )[^,}\n]+"]), text)
    )
    if not found:
        return text
    word, other = chance.choice(found), chance.choice(found)
    return text[: word.start()] + chance.choice([*_VALUES, *[other[0]] * 10]) + text[word.end() :]


def _everywhere(text, chance):
    words = re.findall(r"[\w.]+|[,;:]", text)
    return text.replace(chance.choice(words), chance.choice(_VALUES[:-1] + _MARKS)) if words else text


def _line(text, chance):
    """Drop, move or repeat a line."""
    lines = text.split("\n")
    line = lines.pop(chance.randrange(len(lines)))
    for _ in range(chance.randint(0, 2)):
        lines.insert(chance.randint(0, len(lines)), line)
    return "\n".join(lines)
