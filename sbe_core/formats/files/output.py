"""Files are written whole or not at all, and text in them stays text in a spreadsheet."""

import re
import sqlite3
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

import pandas as pd

from sbe_core.errors import InputError
from sbe_core.formats.files.text import FilePath

# A spreadsheet takes these for the start of a formula. An apostrophe in front keeps the cell as text;
# text that already has such apostrophes gets one more, so that reading can always take one off.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")


def guard(text: str) -> str:
    """The text as a cell that no spreadsheet evaluates."""
    return "'" + text if _FORMULA.match(text) else text


def unguard(cell: str) -> str:
    """The inverse of `guard`."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


@contextmanager
def disk_errors(path: FilePath) -> Iterator[None]:
    """Explain a full disk, or a file that another program holds."""
    try:
        yield
    except (OSError, sqlite3.OperationalError) as error:
        fix = "close it in any program that holds it open, check the disk, or choose another folder."
        if isinstance(error, PermissionError):
            fix = (
                f"close {Path(path).name} in Excel or any other program that has it open, and try again. "
                "If it is not open, check that you may write there."
            )
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"the file cannot be written: {cause}", fix, path) from None


@contextmanager
def writing(path: FilePath) -> Iterator[IO[bytes]]:
    """A stream whose bytes take the place of `path` only if the block ends without an error."""
    target = Path(path)
    draft = target.parent / f".{uuid.uuid4().hex}.part"
    try:
        with disk_errors(path):
            target.parent.mkdir(parents=True, exist_ok=True)
            with draft.open("xb") as stream:
                yield stream
            draft.replace(target)
    finally:
        with suppress(OSError):
            draft.unlink()


def write_whole(path: FilePath, content: str | bytes) -> None:
    """Write the file, text as UTF-8, making its folder if need be."""
    with writing(path) as stream:
        stream.write(content.encode(errors="backslashreplace") if isinstance(content, str) else content)


def write_csv(path: FilePath, frame: pd.DataFrame) -> None:
    """Write `csv_bytes(frame)` whole."""
    write_whole(path, csv_bytes(frame))


def csv_bytes(frame: pd.DataFrame, header: bool = True) -> bytes:
    """The table without its index, as UTF-8 with `\\n`. Numbers keep every digit, and text is guarded."""
    safe = frame.copy(deep=False)
    for place, (_, column) in enumerate(frame.items()):
        if column.dtype.kind == "O":
            cells = column.tolist() if column.dtype == object else column.unique()
            if any(map(_FORMULA.match, {cell for cell in cells if isinstance(cell, str)})):
                safe.isetitem(place, column.map(_guard_text).array)
    safe.columns = pd.Index([guard(str(name)) for name in frame.columns])
    return safe.to_csv(index=False, header=header, lineterminator="\n").encode(errors="backslashreplace")


def _guard_text(cell: object) -> object:
    return guard(cell) if isinstance(cell, str) else cell
