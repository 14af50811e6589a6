"""The same results wherever the replications run."""

import importlib
import shutil
import socket
import subprocess
import sys
import threading
from pathlib import Path

import pytest

import input_models
import sbe_core as sbe
from sbe_core.experiments.execution import executors, pool, worker
from sbe_core.experiments.execution.fingerprint import package_hash, source_hash
from sbe_core.experiments.execution.pickling import pack
from sbe_core.scenario.plugins import load_plugin

pytestmark = pytest.mark.usefixtures("no_report")


@pytest.fixture
def no_report(monkeypatch):
    monkeypatch.setattr(
        "sbe_core.report.page.stored_page",
        lambda *_: '<meta name="generator" content="Simulation By Example">',
    )


@pytest.fixture
def homeless(project):
    """A scenario whose files, the plug-in's too, are gone by the time that a worker could look for them."""
    load_plugin(str(project / "surge.py"))
    scenario = sbe.load(project / "scenario.yaml")
    shutil.rmtree(project)
    return scenario


def test_two_workers_give_the_bytes_of_one_though_one_dies(homeless, tmp_path, tables, monkeypatch):
    doom = tmp_path / "doom"
    doom.touch()
    monkeypatch.setenv("DIE_ONCE", str(doom))
    sbe.sweep(homeless, workers=2, out=tmp_path / "two", log=True)
    monkeypatch.delenv("DIE_ONCE")
    sbe.sweep(homeless, workers=1, out=tmp_path / "one", log=True)
    assert not doom.exists()
    assert {"summary.csv", "differences.csv", "demands.csv"} < set(tables(tmp_path / "one"))
    assert tables(tmp_path / "two") == tables(tmp_path / "one")


def test_a_dask_cluster_gives_the_bytes_of_one_worker_though_one_dies(homeless, tmp_path, tables):
    distributed = pytest.importorskip("distributed")
    doom, loopback = tmp_path / "doom", "127.0.0.1:0"
    doom.touch()
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=2,
        host="127.0.0.1",
        dashboard_address=None,
        worker_dashboard_address=loopback,
        scheduler_kwargs={"dashboard": False, "dashboard_address": loopback},
        local_directory=tmp_path / "dask",
        env={"DIE_ONCE": str(doom)},
    ) as cluster:
        sbe.sweep(homeless, scheduler=cluster.scheduler_address, out=tmp_path / "dask-results", log=True)
    sbe.sweep(homeless, workers=1, out=tmp_path / "one", log=True)
    assert not doom.exists()
    assert tables(tmp_path / "dask-results") == tables(tmp_path / "one")


def test_a_script_needs_no_main_guard_and_its_classes_reach_the_workers(project):
    script = (project / "surge.py").read_text() + (
        "import sbe_core as sbe\n"
        "print('started')\n"
        "scenario = sbe.load('scenario.yaml')\n"
        "there = sbe.run(scenario, workers=2).summary\n"
        "print(len(CALLS), there.equals(sbe.run(scenario, workers=1).summary), len(CALLS))\n"
    )
    (project / "script.py").write_text(script)
    finished = subprocess.run([sys.executable, "script.py"], cwd=project, capture_output=True, text=True)
    assert (finished.stdout.split(), finished.stderr) == (["started", "0", "True", "6"], "")


class Inline:
    """Stands for worker processes. A task of the fatal point takes every task in flight with it."""

    def __init__(self, job, count):
        self.job, self.lost, self.flying = job, set(), set()

    def size(self):
        return 2

    def submit(self, task):
        future = pool.Future()
        self.flying.add(future)
        future.set_result(executors.run_task(self.job, task))
        if task.point.changes.get("resources.Servers.quantity") == 4:
            self.lost |= self.flying
        return future

    def result(self, future):
        self.flying.remove(future)
        if future in self.lost:
            raise executors.WorkerDiedError
        return future.result()

    def close(self):
        pass


def test_a_point_that_always_kills_its_worker_is_given_up_alone(load, queue, monkeypatch):
    monkeypatch.setattr(pool, "Processes", Inline)
    scenario = load(queue(horizon="1h", replications=3))
    with pytest.warns(UserWarning, match="1 of 3 points"):
        result = sbe.sweep(scenario, {"resources.Servers.quantity": [3, 4, 5]}, workers=2)
    assert list(result.points.status) == ["finished", "failed", "finished"]
    assert "replication 1 ends the worker" in result.points.problem[1]


@pytest.mark.parametrize(("worth", "is_started"), [(1000, False), (1e-6, True)])
def test_workers_start_only_for_a_job_that_pays_for_them(load, queue, monkeypatch, worth, is_started):
    started = []
    monkeypatch.setattr(pool, "Processes", lambda *given: started.append(given[1]) or Inline(*given))
    monkeypatch.setattr(pool, "cores", lambda: 3)
    monkeypatch.setattr(pool, "WORTH_WORKERS", worth)
    scenario = load(queue(horizon="1h"))
    assert sbe.run(scenario).summary.equals(sbe.run(scenario, workers=1).summary)
    assert started == [3] * is_started


@pytest.mark.parametrize("job", [sbe.run, lambda s, **keys: sbe.sweep(s, {"horizon": [30, 60]}, **keys)])
def test_a_worker_with_other_code_of_the_same_version_is_refused(load, queue, monkeypatch, job):
    monkeypatch.setattr(pool, "Processes", Inline)
    monkeypatch.setattr(worker, "CODE_HASH", "another commit")
    with pytest.raises(sbe.InputError, match="a worker runs other code"):
        job(load(queue(horizon="1h")), workers=2)


def test_the_hash_of_the_code_sees_every_module_and_not_how_it_was_installed(tmp_path):
    def hash_of(name, files):
        for path, content in files.items():
            (tmp_path / name / path).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name / path).write_bytes(content)
        return source_hash([tmp_path / name])

    code = {"top.py": b"a = 1\n", "one/two/deep.py": b"b = 2\n"}
    assert hash_of("checkout", code) != hash_of("edited", code | {"one/two/deep.py": b"b = 3\n"})
    as_wheel_on_windows = code | {"top.py": b"a = 1\r\n", "shipped/example/plugin.py": b"c = 3"}
    assert hash_of("checkout", code) == hash_of("wheel", as_wheel_on_windows)
    assert package_hash() == source_hash(Path(each.__file__).parent for each in (sbe, input_models))


def test_a_plugin_that_cannot_travel_is_explained(load, queue, own_plugins):
    class Locked(sbe.Policy):
        kind, lock = "test_locked", threading.Lock()

    with pytest.raises(sbe.InputError, match="cannot be sent to workers"):
        sbe.run(load(queue(policy="test_locked")), workers=2)


def test_a_scheduler_that_does_not_answer_is_bad_input(cli, write_scenario, queue, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(executors, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        finished = cli(
            "run", write_scenario(queue()), "--scheduler", f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        )
    assert finished.status == 2
    assert "no Dask scheduler answers" in finished.err


def test_any_work_can_be_mapped_over_the_replications(load, queue):
    numbers = pool.map_replications(load(queue()), lambda _, number: -number, 4, pool.Execution(workers=1))
    assert numbers == [-1, -2, -3, -4]


def test_an_installed_plugin_is_sent_whole_too(project, monkeypatch):
    """That is how one from an entry point reaches a worker that does not have its package."""
    monkeypatch.syspath_prepend(project.rename(project.with_name("site-packages")))
    plugin = importlib.import_module("surge").Shortest
    assert b"duration" in pack(plugin, [plugin])
    assert b"duration" not in pack(plugin, [])
    del sys.modules["surge"]
