"""`load_result`."""

from sbe_core.formats.files.text import FilePath
from sbe_core.formats.results import load_results
from sbe_core.result import Result


def load_result(folder: FilePath) -> Result:
    """Read a result folder that a command or `Result.save` wrote. Raises InputError where it is not one."""
    return Result(load_results(folder))
