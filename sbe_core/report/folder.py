"""The report in a result folder."""

import json
from dataclasses import replace
from pathlib import Path

from sbe_core.formats.output import write_whole
from sbe_core.formats.results import MANIFEST, REPORT, claim_folder
from sbe_core.model.results import Results
from sbe_core.report.page import page


def write_report(folder: Path, results: Results) -> Path:
    """The results are those stored there. Their manifest is read back, since storing adds the versions."""
    claim_folder(folder, ())
    stored = json.loads((folder / MANIFEST).read_text(encoding="utf-8-sig"))
    manifest = {key: value for key, value in stored.items() if key == "versions" or key in results.manifest}
    write_whole(folder / REPORT, page(replace(results, manifest=manifest)))
    return folder / REPORT
