"""Every public name says what it takes and gives, and has an example that works."""

import doctest
import inspect

import pytest

import input_models
import sbe_core
from input_models import registry
from sbe_core.cli.start import SHIPPED
from sbe_core.model.policy import PLUGGED_IN
from tools.docstrings import as_markdown, entries, sections
from tools.reference import public

PUBLIC = {
    signature.partition("(")[0]: thing
    for package in (sbe_core, input_models)
    for signature, thing in public(package)
}
CONSTRUCTORS = {
    "InputError": sbe_core.InputError,
    "InputModel": lambda **parameters: None,
    "SimulationError": lambda message: None,
}
"""How users call a class. Those that they do not call list their attributes instead."""

each_public_name = pytest.mark.parametrize("name", PUBLIC)


@each_public_name
def test_the_sections_are_there_and_name_each_parameter(name):
    thing, found = PUBLIC[name], sections(PUBLIC[name])
    assert found[""]
    if inspect.isclass(thing) and name not in CONSTRUCTORS:
        assert entries(found["Attributes"])
        return
    assert inspect.isclass(thing) or entries(found["Returns"])
    described = entries(found.get("Parameters", ""))
    named = [each.strip("* ") for names, _, text in described if text for each in names.split(",")]
    taken = inspect.signature(CONSTRUCTORS.get(name, thing)).parameters
    assert sorted(named) == sorted(taken.keys() - {"self"})


@pytest.fixture
def own_plugins(monkeypatch):
    """The policies and models that an example defines are forgotten afterward."""
    monkeypatch.setattr(registry, "_MODELS", registry.registered())
    before = set(PLUGGED_IN)
    yield
    for kind in PLUGGED_IN.keys() - before:
        del PLUGGED_IN[kind]


@each_public_name
def test_the_example_runs_beside_the_shipped_scenarios(name, cli, own_plugins):
    text = sections(PUBLIC[name])["Examples"]
    for folder in SHIPPED.iterdir():
        if f"{folder.name}/" in text:
            assert cli("init", folder.name).status == 0
    example = doctest.DocTestParser().get_doctest(text, {"__name__": "__main__"}, name, None, 0)
    report = []
    outcome = doctest.DocTestRunner(verbose=False).run(example, out=report.append)
    assert outcome.attempted
    assert not outcome.failed, "".join(report)


def test_a_docstring_becomes_markdown():
    def add(a, b):
        """Add.

        Parameters
        ----------
        a, b : int
            Two whole
            numbers.

        Returns
        -------
        int

        Examples
        --------
        The simplest:

        >>> 1 + 1
        2
        """

    assert as_markdown(add).split("\n\n") == [
        "Add.",
        "**Parameters**",
        "- `a, b` (int): Two whole numbers.",
        "**Returns**",
        "- `int`",
        "**Examples**",
        "The simplest:",
        "```pycon\n>>> 1 + 1\n2\n```",
    ]
