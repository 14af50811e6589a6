"""The values that a drawn attribute may take."""

from collections import Counter
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator

from sbe_core.errors import InputError
from sbe_core.scenario.schema.values.chances import Chance, chances_of


def _with_chances(value: Any) -> Any:
    """A list's values are equally likely, and a single value is certain."""
    if isinstance(value, dict) and "dist" in value:
        fix = "list its values with their chances, or give the distribution where the duration is."
        raise InputError("an attribute cannot be a distribution", fix)
    if isinstance(value, dict):
        return value
    listed = value if isinstance(value, list) else [value]
    if not listed or any(each is None or isinstance(each, dict | list) for each in listed):
        raise InputError("these are not an attribute's values", "write [a, b], or {a: 0.2, b: rest}.")
    counts = Counter(str(each).lower() if isinstance(each, bool) else str(each) for each in listed)
    return {each: count / len(listed) for each, count in counts.items()}


Values = Annotated[dict[str, Chance], BeforeValidator(_with_chances), AfterValidator(chances_of)]
