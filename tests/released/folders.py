"""The folders that releases stored, oldest first."""

import json
from pathlib import Path

import pytest

RELEASES = sorted(file.parent for file in Path(__file__).parent.glob("v*/interface.txt"))
V1, V1_1 = RELEASES[:2]

each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)


def in_each_release(names_of):
    """Runs a test with `release` and `name`, for each name that this function gives for a release."""
    pairs = [(release, name) for release in RELEASES for name in names_of(release)]
    return pytest.mark.parametrize(("release", "name"), pairs, ids=[f"{r.name}-{n}" for r, n in pairs])


def pinned(release):
    return sorted(file.parent.name for file in release.glob("pinned/*/scenario.yaml"))


def promised(release):
    return set((release / "interface.txt").read_text(encoding="utf-8").splitlines())


def stored_json(release, name):
    return json.loads((release / "pickles" / f"{name}.json").read_text(encoding="utf-8"))
