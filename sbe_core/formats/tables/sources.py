"""The cells of a text file, a workbook or a Parquet file, whichever its content shows it to be."""

from collections.abc import Callable, Collection

from sbe_core.formats.files.options import ReadOptions
from sbe_core.formats.files.text import FilePath, opened
from sbe_core.formats.tables.delimited import read_delimited, split_single_column
from sbe_core.formats.tables.grid import CellGrid
from sbe_core.formats.tables.workbook import read_parquet, read_workbook
from sbe_core.limits import Limits


def read_grid(
    path: FilePath,
    options: ReadOptions,
    limits: Limits,
    known: Collection[str],
    suits: Callable[[CellGrid], bool] | None = None,
) -> CellGrid:
    """The file's cells as they lie. `known` are the keys of headers to expect; `suits` picks among sheets."""
    with opened(path, limits) as stream:
        data = stream.read()
    if data.startswith(b"PAR1") and b"\0" in data[:1000]:
        return read_parquet(data, path, limits)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        grid = read_workbook(data, path, options, limits, known, suits)
    else:
        grid = read_delimited(data, path, options, limits, known)
    return split_single_column(grid, path, limits, known)
