"""Sizes past which input is refused before memory is spent on it."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from os import PathLike

from sbe_core.errors import InputError, suggest


@dataclass(frozen=True)
class Limits:
    """Each is raised with `--limit NAME=VALUE`, or `limits={NAME: VALUE}` in Python."""

    file_mb: int = 500
    """Megabytes in a table or log, packed or unpacked."""
    yaml_depth: int = 50
    """Levels of nesting in a scenario."""
    yaml_nodes: int = 500_000
    """Values in a scenario once its aliases and parameters are expanded, and dates in its shift file."""
    sessions: int = 5_000_000
    """Sessions in one replication."""
    units: int = 100_000
    """Units in one group, and copies of one group."""
    points: int = 10_000
    """Points in a sweep."""

    @classmethod
    def of(cls, raised: Mapping[str, int] | None) -> "Limits":
        """The defaults, with the given ones replaced."""
        known = asdict(cls())
        for name, value in (raised or {}).items():
            if name not in known:
                raise InputError(f"there is no limit named '{name}'", suggest(name, known))
            if not isinstance(value, int) or value < 1:
                raise InputError(f"the limit {name} cannot be {value!r}", "give a whole number above 0.")
        return cls(**(raised or {}))

    def check(
        self,
        name: str,
        size: float,
        what: str,
        file: str | PathLike[str] | None = None,
        line: int | None = None,
    ) -> None:
        """Refuse `size` if it is past the limit `name`. `what` says what was counted."""
        limit = getattr(self, name)
        if size > limit:
            problem = f"{what}: {size:,.0f} is past the limit of {limit:,}"
            raise InputError(problem, f"if that is meant, raise it with --limit {name}=N.", file, line)


DEFAULT_LIMITS = Limits()
