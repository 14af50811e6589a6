"""Each limit is tried through the command, in a process with a cap on its memory and its CPU time."""

import gzip
import json
import os
import subprocess
import sys
import zipfile

import openpyxl
import pytest

import sbe_core
from sbe_core.errors import InputError

CAPPED = """
import contextlib, io, json, resource, sys
import sbe_core.cli.show, sbe_core.mining.importing
from sbe_core.cli import main

with open("/proc/self/statm") as sizes:
    cap = int(sizes.read().split()[0]) * resource.getpagesize() + 600_000_000
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
for arguments in json.loads(sys.argv[1]):
    with contextlib.redirect_stderr(io.StringIO()) as error:
        try:
            main(arguments)
        except SystemExit as stop:
            print(json.dumps([stop.code, error.getvalue()]))
"""
SMALL = {
    "horizon": "1d",
    "replications": 1,
    "resources": "{N: {roles: [A], quantity: 3}}",
    "sessions": "{p: {steps: [{name: a, needs: [{role: A, duration: 1}]}]}}",
    "arrivals": "{a: {at: [1, 2, 3]}}",
}


def scenario(**keys):
    return "".join(f"{key}: {value}\n" for key, value in (SMALL | keys).items())


def traced(file):
    return scenario(inputs=f"{{d: {{trace: {file}}}}}")


ALIASES = {"x-0": "&a0 [1]"} | {f"x-{n}": f"&a{n} [{f'*a{n - 1},' * 9}]" for n in range(1, 12)}
PAST = {
    "a large file": ("file_mb", traced("large.csv")),
    "a file that unpacks large": ("file_mb", traced("packed.csv.gz")),
    "a workbook that unpacks large": ("file_mb", traced("packed.xlsx")),
    "a far-off cell": ("file_mb", traced("far.xlsx")),
    "repeated cells": ("file_mb", traced("repeated.ods")),
    "a century of missing seconds": ("file_mb", traced("century.csv")),
    "nesting": ("yaml_depth", scenario(name="[" * 60 + "]" * 60)),
    "endless nesting": ("yaml_depth", scenario(name="[" * 100_000)),
    "aliases": ("yaml_nodes", scenario(**ALIASES)),
    "parameters": ("yaml_nodes", scenario(parameters={"a": ["x" * 10**6]}, targets=["${a}"] * 5000)),
    "a rate": ("sessions", scenario(arrivals="{a: {rate: 1e9/h}}")),
    "a scale": ("sessions", scenario(arrivals="{a: {at: [1], scale: 1e12}}")),
    "slots": ("sessions", scenario(arrivals="{a: {appointments: {first: 8:00, every: 0, slots: 1e9}}}")),
    "max_sessions": ("sessions", scenario(max_sessions=10**12)),
    "a quantity": ("units", scenario(resources="{N: {roles: [A], quantity: 1e9}}")),
    "copies": ("units", scenario(resources="{N: {roles: [A], quantity: 1, copies: 1e9}}")),
    "a shift": ("units", scenario(shift_file="shifts.csv")),
    "a range": ("points", scenario(sweep="{arrivals.a.scale: {from: 0, to: 1000, step: 1e-9}}")),
    "a grid": (
        "points",
        scenario(sweep={f"resources.N.{k}": list(range(200)) for k in ("extra", "quantity")}),
    ),
}
LAUGHS = "".join(f'<!ENTITY a{n} "{f"&a{n - 1};" * 10}">' for n in range(1, 10))


def write_large_files(folder):
    with (folder / "large.csv").open("wb") as file:
        file.truncate(3_000_000_000)  # It takes no room on the disk.
    (folder / "packed.csv.gz").write_bytes(gzip.compress(b"1" * 5_000_000) * 1000)
    with zipfile.ZipFile(folder / "packed.xlsx", "w") as book:
        book.writestr("xl/sharedStrings.xml", "")
        book.filelist[0].file_size = 2_000_000_000
    with zipfile.ZipFile(folder / "repeated.ods", "w") as book:
        cell = '<table:table-cell table:number-columns-repeated="90" office:value-type="float"/>'
        book.writestr("content.xml", f'<table:table-row table:number-rows-repeated="1000000">{cell}')
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(folder / "far.xlsx")
    times = ("2025-01-01 00:00:00", "2025-01-01 00:00:01", "2025-01-01 00:00:02", "2125-01-01")
    (folder / "century.csv").write_text("time,n\n" + "".join(f"{time},1\n" for time in times))
    (folder / "shifts.csv").write_text("group,roles,start,end,quantity\nM,A,8:00,9:00,1000000000\n")
    (folder / "log.xes").write_text(f'<!DOCTYPE log [<!ENTITY a0 "ha">{LAUGHS}]><log>&a9;</log>')


@pytest.mark.skipif(sys.platform != "linux", reason="the caps are Linux's")
def test_past_a_limit_input_is_refused_before_memory_is_spent(tmp_path):
    write_large_files(tmp_path)
    commands, fixes = [["import", "log.xes", "--out", "model"]], ["never expanded or fetched"]
    for name, (limit, text) in PAST.items():
        (tmp_path / f"{name}.yaml").write_text(text)
        commands.append(["sweep" if limit == "points" else "run", f"{name}.yaml", "--workers", "1"])
        fixes.append(f"--limit {limit}=N")
    done = subprocess.run(
        [sys.executable, "-c", CAPPED, json.dumps(commands)],
        cwd=tmp_path,
        env=os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    for command, fix, line in zip(commands, fixes, done.stdout.splitlines(), strict=True):
        status, message = json.loads(line)
        assert (status, fix in message) == (2, True), (command, message)


@pytest.mark.parametrize(
    ("limit", "size"), [("file_mb", 2), ("yaml_depth", 8), ("yaml_nodes", 500), ("sessions", 3), ("units", 3)]
)
def test_the_option_moves_the_limit(cli, tmp_path, limit, size):
    (tmp_path / "s.yaml").write_text(scenario() + "#" * 1_500_000)
    refused = cli("check", "s.yaml", "--limit", f"{limit}={min(size - 1, 10)}")
    assert (refused.status, f"--limit {limit}=N" in refused.err) == (2, True)
    assert cli("check", "s.yaml", "--limit", f"{limit}={size}").status == 0


def test_the_option_moves_the_limit_on_points(cli, tmp_path):
    (tmp_path / "s.yaml").write_text(scenario(sweep="{resources.N.extra: [0, 1]}"))
    statuses = [cli("sweep", "s.yaml", "--no-report", "--limit", f"points={n}").status for n in (1, 2)]
    assert statuses == [2, 0]


def test_a_limit_is_raised_from_python(write_scenario):
    path = write_scenario(scenario(resources="{N: {roles: [A], quantity: 100001}}"))
    assert sbe_core.load(path, limits={"units": 100_001}).rules.groups[0].quantity == 100_001
    with pytest.raises(InputError, match="did you mean 'units'"):
        sbe_core.load(path, limits={"unit": 1})
