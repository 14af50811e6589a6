"""How the pickles were made: with release 1.0.0, in a copy of `v1`, and `pinned/data` on the path."""

import gzip
import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import plugin

import input_models as im
import sbe_core as sbe
from sbe_core.formats.results import versions


def without_files(scenario):
    if scenario is not None:
        scenario.files.shown = scenario.files.folder = Path("/no/such/folder")
    return scenario


def raised(function, *arguments):
    try:
        function(*arguments)
    except (sbe.InputError, sbe.SimulationError) as error:
        return error


scenarios = {file.parent.name: sbe.load(file) for file in sorted(Path("pinned").glob("*/scenario.yaml"))}
small = sbe.load("scenario.yaml")
stuck = scenarios["policy_priority"].set({"resources.Beds.quantity": 3})
errors = {"input": raised(small.set, {"seed": "x"}), "deadlock": raised(sbe.run, stuck)}
scenarios["imported"] = scenarios["imported"].set({"replications": 2})

log = pd.read_csv("log.csv")
log[log["case_id"] <= 20].to_csv("short.csv", index=False)
results = {
    "run": sbe.run(small.set({"parameters.call": 5})),
    "drawn": sbe.run(small, out="drawn", log=True),
    "sweep": sbe.sweep(small),
    "optimize": sbe.optimize(small),
    "import": sbe.import_log("short.csv", "imported", report=False),
    "validate": sbe.validate(scenarios["imported"], "log.csv", replications=5, workers=1),
    "inputs": sbe.load_result("results/inputs"),
}

trace = pd.read_csv("pinned/data/long.csv", index_col="time", parse_dates=True)
models = {kind: im.create(kind).fit(trace[:48]) for kind in im.kinds()}
for name in ("input_models", "flocks"):
    for key, each in scenarios[name].inputs.named.items():
        models[f"{name}.{key}"] = each.model.fitted(each.trace.frame, amounts=["effort"])
models["array"] = im.create("flock_momentum").fit(np.array([[3, -1], [5, 2], [4, 0], [9, 1]]), counts=[])
models["not fitted"] = im.create("poisson", rate={"kind": "smoothed"})

calls = trace["calls"]
returned = {
    "best_block": im.best_block(calls),
    "calibrate": im.calibrate(calls, cycle="day"),
    "compare": im.compare(calls, ["replay", "poisson"], replicates=5),
    "kinds": im.kinds(),
    "kruskal_wallis": im.kruskal_wallis({"a": [1, 2, 3], "b": [4, 6, 9]}),
    "quade": im.quade(pd.DataFrame({"a": [1, 2, 3, 7], "b": [4, 6, 9, 5]})),
    "smoother_family": im.smoother_family(calls, widths=[3]),
    "theil": im.theil([1, 2, 4], [2, 2, 3]),
    "policy": plugin.PinnedShortest(),
    "functions": [getattr(package, name) for package in (sbe, im) for name in package.__all__],
}

expected = {
    "samples": {k: m.sample(1, 6, seed=3).tolist() for k, m in models.items() if k != "not fitted"},
    "findings": {name: [each.findings, each.warnings] for name, each in results.items()},
    "figures": {name: list(pickle.loads(pickle.dumps(each)).figures) for name, each in results.items()},
    "errors": {name: str(each) for name, each in errors.items()},
}
for scenario in [*scenarios.values(), *(each.scenario for each in results.values())]:
    without_files(scenario)
for name in ("scenarios", "results", "models", "returned", "errors"):
    Path(f"pickles/{name}.pickle.gz").write_bytes(gzip.compress(pickle.dumps(globals()[name]), mtime=0))
Path("pickles/expected.json").write_text(json.dumps(expected) + "\n")
Path("pickles/made_with.json").write_text(json.dumps(versions(), indent=2) + "\n")
