"""What users pickled with a release loads, and works as it did.

If a name cannot be found after you moved or renamed it, give it a row in `sbe_core/former/table.py` or
`input_models/former.py`.
"""

import copy
import dataclasses
import gzip
import importlib
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import input_models
import sbe_core
from sbe_core.former.table import MODULES, NAMES
from tests.released.folders import V1, each_release, in_each_release, pinned, promised, stored_json


class Placeholder:
    """Stands for any class or function of ours."""

    def __new__(cls, *_):
        return super().__new__(cls)

    def __setstate__(self, state):
        pass


class LibrariesOnly(pickle.Unpickler):
    def find_class(self, module, name):
        is_ours = module.partition(".")[0] in ("sbe_core", "input_models", "plugin", "routing")
        return Placeholder if is_ours else super().find_class(module, name)


def unpickled(name, release=V1):
    """Skips only if the libraries cannot read their own part, which is tried with none of our code."""
    file = release / "pickles" / f"{name}.pickle.gz"
    try:
        return pickle.loads(gzip.decompress(file.read_bytes()))
    except Exception:
        try:
            with gzip.open(file) as stream:
                LibrariesOnly(stream).load()
        except Exception as error:
            pytest.skip(f"these libraries cannot read what those in made_with.json pickled: {error!r}")
        raise


def replications(scenario):
    return sbe_core.run(scenario, replications=1, workers=1).replications


@each_release
def test_scenarios_run_without_their_files_as_if_they_were_loaded_today(plugins, release):
    scenarios = unpickled("scenarios", release)
    assert set(scenarios) == set(pinned(release)) - {"today"}
    for name, scenario in scenarios.items():
        today = sbe_core.load(release / "pinned" / name / "scenario.yaml")
        assert scenario.name == today.name
        assert scenario._repr_html_()
        assert scenario.set({"name": "Another"}).name == "Another"
        # Only those of 1.0 are built anew. Later ones hold numbers that another processor worked out.
        alike = {"check_exact": True} if release == V1 else {"rtol": 1e-7, "atol": 1e-7}
        pd.testing.assert_frame_equal(replications(scenario), replications(today), obj=name, **alike)


def test_a_scenario_keeps_its_overrides_and_can_be_set_and_pickled_again():
    """The release had set the call to 5 minutes; its file says 3."""
    scenario = unpickled("results")["run"].scenario
    for each, minutes in [
        (scenario, 5),
        (scenario.set({"parameters.call": 7}), 7),
        (pickle.loads(pickle.dumps(scenario)).set({"seed": 2}), 5),
    ]:
        summary = sbe_core.run(each, workers=1).summary
        assert summary.query("metric == 'busy' and of == 'call'")["mean"].item() == minutes


def test_a_table_is_not_taken_for_one_that_is_read_in_another_way():
    scenario = unpickled("results")["run"].scenario
    with pytest.raises(sbe_core.InputError, match="there is no file"):
        scenario.set({"inputs.calls.gaps": "zero"})


@in_each_release(lambda release: stored_json(release, "expected")["findings"])
def test_a_result_is_shown_drawn_and_saved(tmp_path, release, name):
    result, expected = unpickled("results", release)[name], stored_json(release, "expected")
    assert [result.findings, result.warnings] == expected["findings"][name]
    assert result.findings[0] in repr(result)
    assert result._repr_html_()
    assert set(expected["figures"][name]) <= set(result.figures)
    assert result.plot().data
    result.save(tmp_path)
    assert 'class="problem"' not in (tmp_path / "report.html").read_text(encoding="utf-8")
    saved = sbe_core.load_result(tmp_path)
    assert saved.findings == result.findings
    for title, table in result.tables.items():
        pd.testing.assert_frame_equal(saved.tables[title], table.reset_index(drop=True), check_dtype=False)
    if name == "run":
        assert len(result.to_vidigi())


@each_release
def test_fitted_models_give_the_same_futures(plugins, release):
    models = unpickled("models", release)
    assert {line.split()[1] for line in promised(release) if line.startswith("model ")} <= set(models)
    for name, futures in stored_json(release, "expected")["samples"].items():
        for model in (models[name], pickle.loads(pickle.dumps(models[name])), copy.deepcopy(models[name])):
            # These are not rounded to ticks, so their last digits depend on the processor.
            assert model.sample(1, 6, seed=3)[0].tolist() == [pytest.approx(row) for row in futures[0]], name
        spec = models[name].spec()
        assert dict(input_models.create(spec.pop("kind"), **spec)).keys() == dict(models[name]).keys()
    if release == V1:
        assert models["not fitted"].fit(pd.Series([0] * 40)).sample(1, 2).tolist() == [[[0], [0]]]
    else:
        assert models["forecast"].sample(2, 6, seed=3).sum() > 0


def test_what_the_other_functions_returned_has_every_field(plugins):
    returned = unpickled("returned")
    records = [each for each in returned.values() if dataclasses.is_dataclass(each)]
    assert len(records) == 5
    for record in records:
        assert all(hasattr(record, field.name) for field in dataclasses.fields(record))
        assert repr(record)
    assert returned["calibrate"].model.sample(2, 5).shape == (2, 5, 1)
    assert returned["theil"] == pytest.approx(input_models.theil([1, 2, 4], [2, 2, 3]))
    assert returned["smoother_family"] == input_models.smoother_family(pd.Series([3] * 144), widths=[3])
    assert returned["kinds"].items() <= input_models.kinds().items()
    assert isinstance(returned["policy"], sys.modules["plugin"].PinnedShortest)
    for each in returned["functions"]:
        assert each is getattr(sys.modules[each.__module__.partition(".")[0]], each.__name__)


def test_errors_say_the_same():
    errors = unpickled("errors")
    assert {name: str(error) for name, error in errors.items()} == stored_json(V1, "expected")["errors"]
    assert isinstance(errors["input"], sbe_core.InputError)
    assert isinstance(errors["deadlock"], sbe_core.SimulationError)


def test_every_row_of_the_table_of_former_names_leads_somewhere():
    for former, present in MODULES.items():
        old, new = (importlib.import_module(f"sbe_core.{name}") for name in (former, present))
        defined = [name for name, each in vars(new).items() if callable(each)]
        assert any(getattr(old, name) is getattr(new, name) for name in defined), former
    for former, names in NAMES.items():
        for name, present in names.items():
            found = getattr(importlib.import_module(f"sbe_core.{former}"), name)
            assert f"{found.__module__}.{found.__name__}" == f"sbe_core.{present}"


def test_old_imports_work_in_a_new_process_and_load_nothing_beforehand():
    script = """
import sys, sbe_core
assert not {"numpy", "pydantic", "input_models"} & set(sys.modules)
from input_models.bootstraps import BlockBootstrap
from sbe_core.scenario.schema import ScenarioSpec, steps
from sbe_core.scenario.distributions import Exponential
assert steps.__name__ == "sbe_core.scenario.schema.steps"
assert not hasattr(sys.modules["sbe_core.scenario.distributions"], "Nothing")
"""
    subprocess.run([sys.executable, "-c", script], check=True, cwd=Path(sbe_core.__file__).parents[1])


def test_a_job_that_the_release_left_unfinished_starts_again(cli, tmp_path):
    """Its stored values were all set to 999, so that the use of one would show."""
    shutil.copytree(V1 / "unfinished", tmp_path / "resumed")
    for out in ("resumed", "fresh"):
        assert cli("run", V1 / "scenario.yaml", "--log", "--no-report", "--out", out).status == 0
    for name in ("replications.csv", "sessions.csv"):
        assert (tmp_path / "resumed" / name).read_bytes() == (tmp_path / "fresh" / name).read_bytes()
    assert not list((tmp_path / "resumed").rglob("*.sqlite"))
