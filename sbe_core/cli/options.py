"""Options that several commands share. Nothing heavy is imported until one is used."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from cyclopts import Group, Parameter

from sbe_core.errors import InputError
from sbe_core.limits import Limits

if TYPE_CHECKING:
    from sbe_core.formats.options import ReadOptions
    from sbe_core.scenario import Scenario

INPUT, READING, OUTPUT = (Group.create_ordered(name) for name in ("Input", "Reading tables", "Output"))
Repeated = Annotated[list[str], Parameter(json_list=False, show_default=False)]
ScenarioFile = Annotated[Path | None, Parameter(help="A scenario file, or a folder with a scenario.yaml.")]


def pairs(texts: list[str], flag: str, example: str) -> dict[str, str]:
    """Each `NAME=VALUE` of a repeated option."""
    found = {}
    for text in texts:
        name, equals, value = text.partition("=")
        if not equals or not value.strip():
            raise InputError(f"{flag} {text} has no value", f"write it as {flag} {example}.")
        found[name.strip()] = value
    return found


@Parameter(name="*", group=INPUT)
@dataclass(frozen=True, kw_only=True)
class Guards:
    limit: Repeated = field(default_factory=list)
    """Raise a limit on the size of the input, as NAME=N."""

    def limits(self) -> Limits:
        raised = pairs(self.limit, "--limit", "sessions=10000000")
        return Limits.of({name: int(n) if n.isdecimal() else 0 for name, n in raised.items()})


@Parameter(name="*", group=INPUT)
@dataclass(frozen=True, kw_only=True)
class Plugins(Guards):
    plugin: Repeated = field(default_factory=list)
    """A Python file or module that defines input models or policies."""

    def load_plugins(self) -> None:
        from sbe_core.scenario.plugins import load_plugin

        for plugin in self.plugin:
            load_plugin(plugin)


@Parameter(name="*", group=INPUT)
@dataclass(frozen=True, kw_only=True)
class Loading(Plugins):
    set: Repeated = field(default_factory=list)
    """Change the scenario, as PATH=VALUE. The value is YAML."""
    replications: int | None = None
    """How many times to run."""
    seed: int | None = None
    """All chance derives from it."""

    def scenario(self, path: Path | None) -> "Scenario":
        from sbe_core.scenario import load_scenario
        from sbe_core.scenario.yaml_text import read_value

        self.load_plugins()
        limits = self.limits()
        texts = pairs(self.set, "--set", "resources.Nurses.extra=1")
        changes: dict[str, Any] = {
            key: read_value(text, f"--set {key}", limits) for key, text in texts.items()
        }
        flags = {"replications": self.replications, "seed": self.seed}
        changes |= {key: value for key, value in flags.items() if value is not None}
        return load_scenario(_scenario_file(path), changes, limits)


def _scenario_file(path: Path | None) -> Path:
    if path is not None:
        return path / "scenario.yaml" if path.is_dir() else path
    found = list(Path().glob("scenario.yaml")) or list(Path().glob("*/scenario.yaml"))
    if len(found) != 1:
        raise InputError("no scenario is named", "name its file, or start one with sbe init.")
    return found[0]


@Parameter(name="*", group=READING)
@dataclass(frozen=True, kw_only=True)
class Reading:
    sheet: str | None = None
    """The sheet of a workbook."""
    encoding: str | None = None
    """The file's encoding, such as cp1250."""
    delimiter: str | None = None
    """The mark between cells."""
    decimal: str | None = None
    """The decimal mark: point or comma."""
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    """The order of day, month and year."""
    timezone: str | None = None
    """The zone of the local clock, such as Europe/Berlin."""

    def options(self) -> "ReadOptions":
        from sbe_core.formats.options import ReadOptions

        return ReadOptions(**vars(self))


@Parameter(name="*", group=OUTPUT)
@dataclass(frozen=True, kw_only=True)
class Printing:
    json: bool = False
    """Print the results as JSON."""
    quiet: bool = False
    """Print no progress and no summary; warnings and errors still appear."""


@Parameter(name="*", group=OUTPUT)
@dataclass(frozen=True, kw_only=True)
class Output(Printing):
    out: Path | None = None
    """The folder for the results; by default one under results/."""
    no_report: bool = False
    """Write no report.html."""

    def folder(self, source: str | Path, job: str) -> Path:
        """`source` is the file that the job began with."""
        file = Path(source).resolve()
        name = file.parent.name if file.stem == "scenario" else file.name.split(".")[0]
        return self.out or Path("results", f"{name}-{job}")
