"""Sphinx settings for `make docs`. The pages are plain Markdown, so they also read well in a checkout."""

import re
import tomllib
from pathlib import Path

project = "Simulation By Example"
release = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))["project"][
    "version"
]

extensions = ["myst_parser"]
myst_heading_anchors = 4
smartquotes = False  # It would turn the two hyphens of a flag into a dash.
highlight_language = "text"

html_theme = "furo"
html_title = "The sbe manual"
html_static_path = ["site.css"]
html_css_files = ["site.css"]
html_show_copyright = False
html_copy_source = False
html_search_scorer = str(Path(__file__).with_name("search.js"))
html_show_search_summary = False  # A browser does not let a page that was opened from a file read the others.

FILE_BLOCK = re.compile(r'^```(\w+) title="(.+?)"$', re.MULTILINE)
SECTION = re.compile(r"^## (.+?)\n(.*?)(?=^## |\Z)", re.MULTILINE | re.DOTALL)
LISTED_PAGE = re.compile(r"^(?:-|\|) \[.+?\]\(([\w/-]+)\.md\)", re.MULTILINE)


def with_captions(text: str) -> str:
    """A block that is a file gets the file's name above it."""
    return FILE_BLOCK.sub(r"```{code-block} \1\n:caption: \2\n", text)


def sidebar(index: str) -> str:
    """The sections of the first page and the pages that they list. A page that none lists fails the build."""
    trees = []
    for heading, body in SECTION.findall(index):
        if pages := "\n".join(LISTED_PAGE.findall(body)):
            trees.append(f"\n```{{toctree}}\n:hidden:\n:caption: {heading}\n\n{pages}\n```\n")
    return "".join(trees)


def prepare(_app, page: str, source: list[str]) -> None:
    source[0] = with_captions(source[0])
    if page == "index":
        source[0] += sidebar(source[0])


def setup(app) -> None:
    from pygments.lexers.special import TextLexer

    app.add_lexer("csv", TextLexer)
    app.add_lexer("console", TextLexer)  # Our commands have no prompt, so its own lexer would grey them out.
    app.connect("source-read", prepare)
