"""The key under which a scenario gives its own words for the results."""

from sbe_core.scenario.schema.fields import Name, Spec


class WordsSpec(Spec):
    """Your own words, for the report and the terminal. They change no number and no result table."""

    case: Name | None = None
    """What one session is called, such as `patient`; by default `case`."""
    cases: Name | None = None
    """Its plural, where that is not regular, such as `people`."""
    currency: Name | None = None
    """A sign that stands before an amount, such as `£`, or letters that follow it, such as `CHF`."""
    names: dict[str, Name] = {}
    """By the path of a value that is swept or optimized, what to call it."""
    values: dict[str, dict[str, Name]] = {}
    """By such a path, the words for some of its values, as in `{0: any doctor, 1: own doctor}`."""
