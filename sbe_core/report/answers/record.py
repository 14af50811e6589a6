"""The answer of a job, as plain text."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

Tone = Literal["good", "bad", "unsure", ""]


class Statement(NamedTuple):
    label: str
    """A word or two, such as `Cost` or `How sure`."""
    text: str
    """Whole sentences."""


@dataclass(frozen=True)
class Answer:
    """In the user's words: it holds no dotted path and no name of a method."""

    headline: str
    """One recommendation or verdict."""
    statements: tuple[Statement, ...] = ()
    chart: str = ""
    """As `Result.plot` takes it: `name` or `name[of]`. Without one, the first chart of the page is shown."""
    tone: Tone = ""
    """`good` where the aim is met, `bad` where it is missed, and `unsure` where that is not known."""
    covers: tuple[str, ...] = ()
    """The kinds of finding and warning that it says in full, which need not be said again."""
