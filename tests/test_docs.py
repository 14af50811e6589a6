"""Each page's examples run in order, in an empty folder.

`sh` and `python` blocks are run, and a block with title="FILE" is written to that file. A `text` block quotes
what the example before it printed, and a figure in bold after it must be among those quoted.
"""

import os
import re
import shlex
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/**/*.md"))]
BLOCK = re.compile(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```', re.MULTILINE | re.DOTALL)
SHORTENED = re.compile(r"^<!-- The test adds: (.+) -->\n(```sh\n.+)", re.MULTILINE)
ADDED = " (add at the end)"
NUMBER = r"\d+(?:,\d{3})*(?:\.\d+)?"


def blocks(page):
    found = BLOCK.findall(SHORTENED.sub(r"\2 \1", page.read_text(encoding="utf-8")))
    return [(kind, file, text) for kind, file, text in found if file or kind in ("sh", "python", "text")]


def named(page):
    return str(page.relative_to(ROOT))


@pytest.mark.manual
@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=named)
def test_examples_run_and_print_what_is_quoted(page, cli, capsys):
    names, printed = {"__name__": "__main__"}, ""
    for kind, file, text in blocks(page):
        if file.endswith(ADDED):
            target = Path(file.removesuffix(ADDED))
            target.write_text(target.read_text(encoding="utf-8") + text, encoding="utf-8")
        elif file:
            Path(file).parent.mkdir(parents=True, exist_ok=True)
            Path(file).write_text(text, encoding="utf-8")
        elif kind == "text":
            assert misquoted(text, printed) == [], printed
        elif kind == "python":
            exec(compile(text, named(page), "exec"), names)
            printed = capsys.readouterr().out
        else:
            printed = "".join(run_line(line, cli) for line in text.splitlines())


def run_line(line, cli):
    """What the line prints. `sbe` runs in this process, which saves its start-up."""
    match shlex.split(line, comments=True):
        case ["sbe", *arguments]:
            finished = cli(*arguments)
            assert finished.status == 0, f"{line}\n{finished.err}"
            return finished.out + finished.err
        case ["cd", folder]:
            os.chdir(folder)
        case [_, *_]:
            return subprocess.run(line, shell=True, check=True, capture_output=True, text=True).stdout
    return ""


def misquoted(quoted, printed):
    """The quoted lines that were not printed. Spacing does not count, and `...` marks a gap."""
    printed = f" {' '.join(printed.split())} "
    pieces = (" ".join(piece.split()) for piece in re.split(r"\n|\.\.\.", quoted))
    return [piece for piece in pieces if piece and f" {piece} " not in printed]


def unquoted_figures(text):
    """The figures in bold that are not, when rounded, in the `text` block above them."""
    _, *pairs = re.split(r"^```text\n(.*?)^```", text, flags=re.MULTILINE | re.DOTALL)
    missing = []
    for quoted, prose in zip(pairs[::2], pairs[1::2], strict=True):
        numbers = [float(number.replace(",", "")) for number in re.findall(NUMBER, quoted)]
        for figure in re.findall(rf"\*\*[£$€]?({NUMBER})", prose):
            error = 0.5 * 10 ** -len(figure.partition(".")[2])
            if not any(abs(number - float(figure.replace(",", ""))) <= error for number in numbers):
                missing.append(figure)
    return missing


def test_figures_in_bold_are_those_that_were_printed():
    found = {named(page): unquoted_figures(page.read_text(encoding="utf-8")) for page in PAGES}
    assert {page: figures for page, figures in found.items() if figures} == {}


def test_the_checks_find_a_wrong_figure():
    assert misquoted("The wait is 17 min ... 9 beds\n7 min", "The wait is\n17 min with 9 beds") == ["7 min"]
    assert unquoted_figures("```text\n16.6 min, 1,200\n```\n**17 min**, **£1,200**, **16 min**") == ["16"]


def anchors(page):
    headings = re.findall(r"^#+ (.+)", BLOCK.sub("", page.read_text(encoding="utf-8")), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_links_lead_somewhere():
    broken = []
    for page in [*PAGES, ROOT / "CHANGELOG.md"]:
        for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
            target = page.parent / file if file else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{named(page)}: {file}#{anchor}")
    assert broken == []
