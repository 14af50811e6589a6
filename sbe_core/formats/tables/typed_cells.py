"""The cells of workbooks and Parquet files, which have types of their own, as a text file would have them."""

import math
from contextlib import suppress
from datetime import datetime, time, timedelta
from typing import Any
from uuid import UUID

from sbe_core.formats.cells.values import format_clock

_UUID_BYTES = 16


def plain_cell(value: Any) -> str | float:
    if isinstance(value, str):
        return value.replace("\0", "")
    if isinstance(value, float):
        return "" if math.isnan(value) else str(int(value)) if value.is_integer() else value
    if isinstance(value, timedelta):
        ticks = value // timedelta(microseconds=1)
        return ("-" if ticks < 0 else "") + format_clock(abs(ticks))
    if isinstance(value, datetime | time):
        return value.isoformat()
    if isinstance(value, bytes):
        return _text_of(value)
    return "" if value is None else str(value)


def _text_of(data: bytes) -> str:
    """Databases export text as bytes, and also ids that are no text."""
    for encoding in ("utf-8", "cp1252"):
        with suppress(UnicodeError):
            text = data.rstrip(b"\0").decode(encoding)
            is_likely = encoding == "utf-8" or 4 * sum(byte > 127 for byte in data) <= len(data)
            if is_likely and "".join(text.split()).isprintable():
                return text
    return str(UUID(bytes=data)) if len(data) == _UUID_BYTES else data.hex()
