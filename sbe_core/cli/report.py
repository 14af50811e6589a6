"""`sbe report`."""

import json
from pathlib import Path

from sbe_core.cli.options import Printing


def report(folder: Path, /, *, output: Printing = Printing()) -> None:
    """Rebuild report.html from stored results.

    Parameters
    ----------
    folder
        A folder of results, as the other commands write it.
    """
    from sbe_core.formats.results import load_results
    from sbe_core.report.page import write_report

    folder = folder.parent if folder.is_file() else folder
    page = write_report(folder, load_results(folder))
    if output.json:
        print(json.dumps({"report": str(page)}))
    elif not output.quiet:
        print(f"The report is {page}")
