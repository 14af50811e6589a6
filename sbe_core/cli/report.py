"""`sbe report`."""

import json
import sys
from pathlib import Path

from sbe_core.cli.options import Printing


def report(folder: Path, /, *, output: Printing = Printing()) -> None:
    """Rebuild report.html and results.xlsx from stored results.

    Parameters
    ----------
    folder
        A folder of results, as the other commands write it.
    """
    from sbe_core.formats.results import REPORT, WORKBOOK, folder_warnings, load_results
    from sbe_core.report.files import rebuild_report

    folder = folder.parent if folder.is_file() else folder
    book = rebuild_report(folder, load_results(folder))
    if output.json:
        print(json.dumps({"report": str(folder / REPORT), "workbook": str(folder / book)}))
    elif not output.quiet:
        print(f"The report is {folder / REPORT}\nThe workbook is {folder / book}")
    for warning in folder_warnings(folder, book) if book != WORKBOOK else ():
        print(f"Warning: {warning}", file=sys.stderr)
