"""What a user can say about a file that does not say it itself."""

from dataclasses import dataclass
from zoneinfo import ZoneInfo, available_timezones

from sbe_core.errors import InputError, suggest

_DELIMITERS = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";", "space": " ", "pipe": "|"}
_DECIMALS = {"point": ".", "dot": ".", "comma": ",", ".": ".", ",": ","}


def option(name: str, value: str) -> str:
    """How a message names a reading option, which is both a flag and a key of `read:` in a scenario."""
    return f"--{name.replace('_', '-')} {value} (in a scenario, read: {{{name}: {value}}})"


def setting(name: str, value: str) -> str:
    """How a message names a setting of a trace, which is both a key of its input and a flag."""
    return f"`{name}: {value}` (--{name}{'' if value == 'true' else ' ' + value})"


@dataclass(frozen=True)
class ReadOptions:
    """Each is found from the file where it is None."""

    sheet: str | int | None = None
    """A workbook's sheet, by name or by number from 1."""
    encoding: str | None = None
    delimiter: str | None = None
    """One character, or `tab`, `comma`, `semicolon`, `space` or `pipe`."""
    decimal: str | None = None
    """`.` or `point`; `,` or `comma`."""
    date_order: str | None = None
    """`dmy`, `mdy` or `ymd`."""
    timezone: str | None = None
    """The zone whose clock the times are to be on, such as `Europe/Berlin`."""

    def __post_init__(self) -> None:
        if self.delimiter is not None:
            mark = _DELIMITERS.get(self.delimiter.lower(), self.delimiter)
            if len(mark) != 1 or mark in '"\r\n':
                problem = f"the delimiter cannot be {self.delimiter!r}"
                raise InputError(problem, "give one character, or comma, semicolon or tab.")
            object.__setattr__(self, "delimiter", mark)
        if self.decimal is not None:
            if self.decimal.lower() not in _DECIMALS:
                raise InputError(f"the decimal mark cannot be {self.decimal!r}", "use point or comma.")
            object.__setattr__(self, "decimal", _DECIMALS[self.decimal.lower()])
        if self.date_order not in (None, "dmy", "mdy", "ymd"):
            raise InputError(f"the date order cannot be {self.date_order!r}", "use dmy, mdy or ymd.")
        if self.timezone is not None:
            try:
                ZoneInfo(self.timezone)
            except (KeyError, ValueError, OSError):
                fix = suggest(self.timezone, sorted(available_timezones()))
                raise InputError(f"there is no time zone named '{self.timezone}'", fix) from None


DEFAULT_OPTIONS = ReadOptions()
