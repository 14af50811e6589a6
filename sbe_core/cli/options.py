"""Options that several commands share. Nothing heavy is imported until one is used."""

import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from cyclopts import Group, Parameter

from sbe_core.errors import InputError
from sbe_core.limits import Limits

if TYPE_CHECKING:
    from sbe_core.experiments.execution.pool import Execution
    from sbe_core.formats.files.options import ReadOptions
    from sbe_core.scenario import Scenario

INPUT, READING, RUNNING, OUTPUT = map(Group.create_ordered, ("Input", "Reading tables", "Running", "Output"))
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

    def scenario(self, path: Path | None, **keys: Any) -> "Scenario":
        """`keys` are those that the command's own options set."""
        from sbe_core.scenario import load_scenario
        from sbe_core.scenario.source.yaml_text import read_value

        self.load_plugins()
        limits = self.limits()
        texts = pairs(self.set, "--set", "resources.Nurses.extra=1")
        changes: dict[str, Any] = {
            key: read_value(text, f"--set {key}", limits) for key, text in texts.items()
        }
        flags = {"replications": self.replications, "seed": self.seed, **keys}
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
        from sbe_core.formats.files.options import ReadOptions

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
    """Write no report.html and no results.xlsx."""

    def folder(self, source: str | Path, job: str) -> Path:
        """`source` is the file that the job began with."""
        from sbe_core.formats.files.ownership import default_folder

        return self.out or default_folder(Path(source), job)


@Parameter(name="*", group=RUNNING)
@dataclass(frozen=True, kw_only=True)
class Workers:
    workers: int | None = None
    """How many processes to use; by default all cores, where the job is big enough."""
    scheduler: str | None = None
    """The address of a Dask scheduler to run on, as tcp://HOST:8786."""

    def execution(self, progress: Callable[[int, int], None] | None, output: Printing) -> "Execution":
        from sbe_core.experiments.execution.pool import Execution

        said = set()

        def notify(text: str) -> None:
            if not output.quiet and text not in said:
                said.add(text)
                print(text, file=sys.stderr)

        return Execution(self.workers, self.scheduler, progress, notify)


@Parameter(name="*", group=RUNNING)
@dataclass(frozen=True, kw_only=True)
class Replicating(Workers):
    precision: Repeated = field(default_factory=list)
    """Replicate until the 95% interval of the mean wait is this narrow, as 5% or 2min; or as METRIC=5%."""
    max_replications: int | None = None
    """Where the search for that precision stops; by default at 1,000."""
    log: Annotated[bool, Parameter(group=OUTPUT)] = False
    """Also write every session, every demand and an event log."""

    def keys(self) -> dict[str, Any]:
        """Those of the scenario that these options set."""
        from sbe_core.scenario.schema.experiments import by_metric
        from sbe_core.scenario.source.yaml_text import read_value

        precision: dict[str, Any] = {}
        for text in self.precision:
            metric, _, amount = text.rpartition("=")
            value = read_value(amount, "--precision", Limits())
            precision |= {metric.strip(): value} if metric else by_metric(value)
        return {"precision": precision or None, "max_replications": self.max_replications}
