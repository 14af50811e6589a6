import gc
import itertools
import os
from dataclasses import dataclass
from pathlib import Path
from textwrap import dedent

import pytest
import yaml

import sbe_core
from sbe_core.cli import main
from sbe_core.experiments.execution.simulator import Simulator

ROOT = Path(__file__).parent.parent


def pytest_collection_finish():
    """The modules and tests stay to the end. Looking for garbage among them would only cost time."""
    gc.freeze()


@pytest.fixture
def write_scenario(tmp_path):
    """Write YAML text, or a dict, as a scenario file."""
    numbers = itertools.count(1)

    def write(content):
        path = tmp_path / f"scenario{next(numbers)}.yaml"
        text = (
            dedent(content).lstrip("\n")
            if isinstance(content, str)
            else yaml.safe_dump(content, sort_keys=False)
        )
        path.write_text(text, encoding="utf-8")
        return path

    return write


@pytest.fixture
def load(write_scenario):
    return lambda content: sbe_core.load(write_scenario(content))


@pytest.fixture
def shipped():
    return lambda name: sbe_core.load(ROOT / "scenarios" / name / "scenario.yaml")


@pytest.fixture
def logs():
    """The sessions, demands and event log of one replication, by name."""
    return lambda scenario, replication=1: Simulator(scenario).replicate(replication, log=True).logs


@pytest.fixture
def shared_data():
    """The folder of public data, which is not part of the project. docs/benchmarks.md lists its files."""
    if not (name := os.environ.get("SBE_PUBLIC_DATA")):
        pytest.skip("SBE_PUBLIC_DATA does not name a folder of public data")
    folder = ROOT / Path(name).expanduser()
    assert folder.is_dir(), f"SBE_PUBLIC_DATA names {folder}, which is not a folder"
    return folder


@dataclass
class Finished:
    status: int
    out: str
    err: str


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Run the command in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        try:
            main([str(argument) for argument in arguments])
            status = 0
        except SystemExit as stop:
            status = stop.code
        return Finished(status, *capsys.readouterr())

    return run
