"""The source has no import circle and no crowded folder. `make lint` checks the layers."""

import ast
from collections import Counter
from graphlib import CycleError, TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
SOURCES = [file for package in ("sbe_core", "input_models") for file in (ROOT / package).rglob("*.py")]
MOST_FILES = 16


def imports(files, root):
    """The modules that each module names in an import, even inside a function or for type checking only."""
    modules = {
        ".".join(f.relative_to(root).with_suffix("").parts).removesuffix(".__init__"): f for f in files
    }
    graph = {module: set() for module in modules}
    for module, file in modules.items():
        package = ".".join(file.parent.relative_to(root).parts)
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                graph[module].update(each.name for each in node.names)
            elif isinstance(node, ast.ImportFrom):
                source = resolve_name("." * node.level + (node.module or ""), package)
                names = (f"{source}.{each.name}" for each in node.names)
                graph[module].update(name if name in modules else source for name in names)
    return graph


def circle(graph):
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        return error.args[1]
    return []


def test_no_modules_import_each_other_in_a_circle():
    graph = imports(SOURCES, ROOT)
    assert "input_models.registry" in graph["input_models.base"]
    assert circle(graph) == []


@pytest.mark.parametrize(
    "back",
    ["import p.a", "from . import a", "if TYPE_CHECKING: from p.a import A", "def f(): from .a import A"],
)
def test_a_circle_is_found_however_it_is_written(tmp_path, back):
    (tmp_path / "p").mkdir()
    (tmp_path / "p/a.py").write_text("from p.b import B")
    (tmp_path / "p/b.py").write_text(back)
    assert set(circle(imports(tmp_path.rglob("*.py"), tmp_path))) == {"p.a", "p.b"}


def test_no_folder_is_crowded():
    sizes = Counter(file.parent.relative_to(ROOT).as_posix() for file in SOURCES)
    assert [folder for folder, size in sizes.items() if size > MOST_FILES] == []
