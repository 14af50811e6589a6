"""How this folder was made: `python -m tests.released.v1_1.make`, with release 1.1.0.

It keeps the scenarios and their tables, which were typed, and writes all that the release made of them.
"""

import gzip
import json
import pickle
import shutil
import sys
from contextlib import chdir
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

import input_models as im
import sbe_core as sbe
from sbe_core.cli import main
from sbe_core.formats.results import versions
from tools.interface import interface

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[2]
MADE = ("results", "pickles", "pinned/imported")
LOG_DAYS, IMPORTED_DAYS = 5, 2


def write_log():
    """The first days of the shipped export, until noon, to keep the results small."""
    visits = pd.read_csv(ROOT / "scenarios/urgent_care_export/visits.csv", dtype=str)
    arrivals = pd.to_datetime(visits["Arrival"], dayfirst=True)
    days = (arrivals - arrivals.min().normalize()).dt.days
    visits[(days < LOG_DAYS) & (arrivals.dt.hour < 12)].to_csv("export/log.csv", index=False)
    return f"{arrivals.min() + pd.Timedelta(days=IMPORTED_DAYS):%Y-%m-%d}"


def command(*words):
    try:
        main([*words, "--quiet", "--no-report"])
    except SystemExit as stop:
        assert not stop.code, words


def write_results():
    cut, log, alone = write_log(), ("export/log.csv", "--date-order", "dmy"), ("--workers", "1")
    command("run", "scenario.yaml", "--log", *alone, "--out", "results/run")
    for job in ("sweep", "optimize"):
        command(job, "scenario.yaml", *alone, "--out", f"results/{job}")
    command("roster", "unpinned/roster/scenario.yaml", *alone, "--out", "results/roster")
    command("import", *log, "--to", cut, "--out", "results/import")
    model = "results/import/scenario.yaml"
    command("validate", model, *log, "--replications", "5", *alone, "--out", "results/validate")
    forecast = ("--model", "forecast", "--length", "2d", "--replications", "3")
    command("inputs", "sample", "pinned/data/demand.csv", *forecast, "--out", "results/inputs")


def write_pinned():
    Path("pinned/imported").mkdir()
    for name in sbe.load_result("results/import").manifest["model_files"]:
        shutil.copy(f"results/import/{name}", "pinned/imported")
    for file in Path("pinned").glob("*/scenario.yaml"):
        with TemporaryDirectory() as out:
            sbe.run(sbe.load(file), replications=2, workers=1).save(out, report=False)
            shutil.copy(Path(out, "replications.csv"), file.parent)


def fitted_models():
    trace = pd.read_csv("pinned/data/demand.csv", index_col="time", parse_dates=True)
    models = {kind: im.create(kind).fit(trace) for kind in im.kinds()}
    flocks = sbe.load("pinned/flocks/scenario.yaml").inputs.named
    return models | {f"realistic {name}": each.model.fitted(trace) for name, each in flocks.items()}


def write_pickles():
    scenarios = {file.parent.name: sbe.load(file) for file in sorted(Path("pinned").glob("*/scenario.yaml"))}
    del scenarios["today"]  # Its tables of durations take over a megabyte. The run also starts from today.
    results = {
        "run": sbe.run(sbe.load("scenario.yaml"), workers=1),
        "roster": sbe.roster(sbe.load("unpinned/roster/scenario.yaml"), workers=1),
    }
    models = fitted_models()
    expected = {
        # A forecast is fitted through BLAS, so its futures may depend on the processor.
        "samples": {k: m.sample(1, 6, seed=3).tolist() for k, m in models.items() if k != "forecast"},
        "findings": {name: [each.findings, each.warnings] for name, each in results.items()},
        "figures": {name: list(pickle.loads(pickle.dumps(each)).figures) for name, each in results.items()},
    }
    for scenario in filter(None, [*scenarios.values(), *(each.scenario for each in results.values())]):
        scenario.files.shown = scenario.files.folder = Path("/no/such/folder")
    Path("pickles").mkdir()
    for name, stored in {"scenarios": scenarios, "results": results, "models": models}.items():
        Path(f"pickles/{name}.pickle.gz").write_bytes(gzip.compress(pickle.dumps(stored), mtime=0))
    Path("pickles/expected.json").write_text(json.dumps(expected) + "\n")
    Path("pickles/made_with.json").write_text(json.dumps(versions(), indent=2) + "\n")


def check_for_local_paths():
    for file in Path().rglob("*"):
        if file.is_file() and "__pycache__" not in file.parts:
            content = gzip.decompress(file.read_bytes()) if file.suffix == ".gz" else file.read_bytes()
            for local in (ROOT, Path(sys.prefix)):
                assert bytes(local) not in content, f"{file} names {local}"


if __name__ == "__main__":
    assert versions()["simulation-by-example"] == "1.1.0", "only that release may write this folder"
    sys.path.insert(0, str(HERE / "pinned/data"))
    import_module("routing")
    with chdir(HERE):
        for folder in MADE:
            shutil.rmtree(folder, ignore_errors=True)
        Path("interface.txt").write_text("".join(f"{line}\n" for line in interface()))
        write_results()
        write_pinned()
        write_pickles()
        check_for_local_paths()
