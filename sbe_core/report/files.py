"""The files that are made for readers, beside a job's tables: report.html and results.xlsx."""

from functools import partial
from pathlib import Path

from sbe_core.formats.files.text import FilePath
from sbe_core.formats.results import replace_report, save_results
from sbe_core.model.results import Results
from sbe_core.report.page import stored_page
from sbe_core.report.workbook.book import workbook


def save_with_report(folder: FilePath, results: Results) -> str | None:
    """Gives the name of the workbook."""
    return save_results(folder, results, partial(stored_page, results), partial(workbook, results))


def rebuild_report(folder: Path, results: Results) -> str:
    """Beside results that are already stored. Gives the name of the workbook."""
    return replace_report(folder, results, partial(stored_page, results), partial(workbook, results))
