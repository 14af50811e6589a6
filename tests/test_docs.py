"""Each page's examples run in order, in an empty folder.

`sh` and `python` blocks are run, and a block with title="FILE" is written to that file.
"""

import os
import re
import shlex
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
BLOCK = re.compile(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```', re.MULTILINE | re.DOTALL)


def blocks(page):
    found = BLOCK.findall(page.read_text(encoding="utf-8"))
    return [(kind, file, text) for kind, file, text in found if file or kind in ("sh", "python")]


def named(page):
    return str(page.relative_to(ROOT))


@pytest.mark.manual
@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=named)
def test_examples_run(page, cli):
    names = {"__name__": "__main__"}
    for kind, file, text in blocks(page):
        if file:
            Path(file).parent.mkdir(parents=True, exist_ok=True)
            Path(file).write_text(text, encoding="utf-8")
        elif kind == "python":
            exec(compile(text, named(page), "exec"), names)
        else:
            for line in text.replace("\\\n", " ").splitlines():
                run_line(line, cli)


def run_line(line, cli):
    """`sbe` runs in this process, which saves its start-up."""
    match shlex.split(line, comments=True):
        case ["sbe", *arguments]:
            finished = cli(*arguments)
            assert finished.status == 0, f"{line}\n{finished.err}"
        case ["cd", folder]:
            os.chdir(folder)
        case [_, *_]:
            subprocess.run(line, shell=True, check=True)


def anchors(page):
    headings = re.findall(r"^#+ (.+)", BLOCK.sub("", page.read_text(encoding="utf-8")), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_links_lead_somewhere():
    broken = []
    for page in PAGES:
        for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
            target = page.parent / file if file else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{named(page)}: {file}#{anchor}")
    assert broken == []
