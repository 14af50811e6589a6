import json
import shlex
import subprocess
import sys
import zipfile
from pathlib import Path

import pandas as pd
import pytest
from hatchling.builders.wheel import WheelBuilder

ROOT = Path(__file__).parents[2]
EXAMPLES = sorted(each.name for each in (ROOT / "scenarios").iterdir() if each.is_dir())


@pytest.mark.manual
@pytest.mark.parametrize("example", EXAMPLES)
def test_the_command_that_init_suggests_works(cli, example):
    started = cli("init", example, "my földer")
    _, job, *arguments = shlex.split(started.out.splitlines()[-1])
    quick = ["--replications", 2] if job == "run" else []
    finished = cli(job, *arguments, *quick, "--no-report", "--json")
    assert (started.status, finished.status) == (0, 0), finished.err
    assert json.loads(finished.out)["findings"]
    assert example in cli("init", "--help").out


def test_init_overwrites_nothing(cli):
    Path("mine").mkdir()
    Path("mine/scenario.yaml").write_text("mine")
    assert cli("init", "call_center", "mine").status == 2
    assert [(file.name, file.read_text()) for file in Path("mine").iterdir()] == [("scenario.yaml", "mine")]


@pytest.mark.manual
def test_init_and_run_work_from_a_wheel_alone(tmp_path):
    wheel = next(WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"]))
    zipfile.ZipFile(wheel).extractall(tmp_path / "site")
    program = (
        "import sys; sys.path.insert(0, 'site'); import sbe_core.cli as cli; print(cli.__file__);"
        "cli.main(['init']); cli.main(['run', '--replications', '2', '--out', 'out', '--quiet'])"
    )
    done = subprocess.run([sys.executable, "-c", program], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert done.stdout.startswith(str(tmp_path / "site"))
    assert set(pd.read_csv(tmp_path / "out" / "replications.csv").replication) == {1, 2}
    assert (tmp_path / "out" / "report.html").is_file()


def test_help_imports_no_numerical_library():
    program = "import sys, sbe_core.cli; sbe_core.cli.main(['--help']); print(*sys.modules)"
    printed = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, check=True
    ).stdout
    assert "Rebuild report.html" in printed
    assert {"numpy", "pandas", "scipy", "plotly"}.isdisjoint(printed.splitlines()[-1].split())
