"""`load_result`."""

from sbe_core.formats.files.text import FilePath
from sbe_core.formats.results import load_results
from sbe_core.result import Result


def load_result(folder: FilePath) -> Result:
    """Read a result folder that a command or `Result.save` wrote.

    Parameters
    ----------
    folder : str or path
        The folder that holds `manifest.json`.

    Returns
    -------
    Result
        The stored tables, findings and warnings. It has no `scenario`.

    Raises
    ------
    InputError
        If the folder holds no results, or they are damaged.

    Examples
    --------
    >>> import sbe_core as sbe
    >>> result = sbe.run(sbe.load("treatment_center/scenario.yaml"), replications=2, workers=1)
    >>> result.save("stored", report=False)
    >>> sbe.load_result("stored").findings == result.findings
    True
    """
    return Result(load_results(folder))
