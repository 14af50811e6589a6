"""An event log to a folder with a scenario and the files that it names."""

import hashlib
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Literal, get_args

import yaml

from sbe_core.errors import InputError, suggest
from sbe_core.formats.cells.values import parse_duration
from sbe_core.formats.event_logs.file import EventLog
from sbe_core.formats.event_logs.mapping.text import MAPPING
from sbe_core.formats.files.folder import digest, holding
from sbe_core.formats.files.output import csv_bytes
from sbe_core.formats.files.ownership import is_unedited
from sbe_core.formats.files.shell import command
from sbe_core.formats.results import claim_folder, load_results
from sbe_core.formats.sessions.file import write_sessions
from sbe_core.formats.shifts import write_shifts
from sbe_core.mining.cases.arrivals import count_arrivals
from sbe_core.mining.cases.open_cases import LogEnd, read_end, standing_lists
from sbe_core.mining.discovery import STAGES, Choices, discover
from sbe_core.mining.export.findings import drawing_notes, drawing_warnings, import_findings, import_warnings
from sbe_core.mining.export.reading import READING_TABLES, mapping_file, reading_tables, reading_warnings
from sbe_core.mining.export.scenario_text import ARRIVALS, EXAMPLES, SHIFTS, examples_of, scenario_text
from sbe_core.mining.export.tables import TABLES, import_tables
from sbe_core.mining.export.today import start_from
from sbe_core.mining.model import Model
from sbe_core.mining.replay import Replay
from sbe_core.mining.waiting.queues import Known
from sbe_core.model.clock import DAY
from sbe_core.model.gc_pause import uncollected
from sbe_core.model.results import Results
from sbe_core.wording import case_word, listed

Arrivals = Literal["resampled", "recorded"]
SCENARIO = "scenario.yaml"


@uncollected()
def import_event_log(
    log: EventLog,
    folder: Path,
    *,
    arrivals: Arrivals = "resampled",
    async_steps: Collection[str] = (),
    queues: Collection[str] = (),
    delays: Collection[str] = (),
    half_life: str | None = None,
    seed: int = 1,
    today: bool = False,
    mapping: Path | None = None,
    progress: Callable[[int, int], None] = Choices.progress,
) -> Results:
    """Write the scenario and its files, and return what was found.

    `mapping` is the file that the log was read by, which is left as it is.
    A caller that holds the folder and then stores the results has both move in together.
    """
    if arrivals not in get_args(Arrivals):
        raise InputError(f"arrivals cannot be '{arrivals}'", suggest(arrivals, get_args(Arrivals)))
    if today and arrivals == "recorded":
        raise InputError("the recorded arrivals all lie before today", "leave out one of the two options.")
    claim_folder(folder, [f"{name}.csv" for name in (*TABLES, *READING_TABLES)])
    recorded, source = arrivals == "recorded", Path(log.path)
    progress(1, STAGES)
    known = Known(frozenset(queues), frozenset(delays))
    end = read_end(log) if today else None
    choices = Choices(async_steps, _days(half_life), seed, known, progress)
    model, replay = _discover_to_the_end(end, choices) if end else discover(log, choices)
    progress(7, STAGES)
    start = start_from(model, end, seed) if end else None
    demand = start.demand if start else count_arrivals(model.work, model.weights)
    read = "Columns: " + ", ".join(f"the {what} is '{name}'" for what, name in log.columns.items()) + "."
    notes = [read, *log.notes, *model.work.assumed, *([] if recorded else drawing_notes(model, demand))]
    tables = import_tables(model, replay, notes) | reading_tables(log)
    text = scenario_text(
        model, source.name, tables, demand, recorded, start, case_word(log.columns.get("case", ""))
    )
    files = _model_files(model, recorded) | (start.files if start else {})
    files |= {ARRIVALS: csv_bytes(demand.trace(model.work)), SCENARIO: text.encode(errors="backslashreplace")}
    if mapping is None or mapping.resolve() != (folder / MAPPING).resolve():
        files[MAPPING] = mapping_file(log)
    hashes = _stage(folder, files)
    progress(STAGES, STAGES)
    manifest = {
        "log": str(source),
        "columns": log.columns,
        "arrivals": arrivals,
        "async": sorted(async_steps),
        "queues": sorted(queues),
        "delays": sorted(delays),
        "half_life": half_life,
        "seed": seed,
        "today": today,
        "start": str(model.work.origin),
        "policy": model.order.policy,
        "scenario": yaml.safe_load(text),
        "files": {source.name: digest(source)} if source.is_file() else {},
        "model_files": hashes,
    }
    findings, warnings = import_findings(model, replay, tables), import_warnings(model, tables)
    warnings = reading_warnings(log, recorded) + warnings
    warnings += [] if recorded else drawing_warnings(model)
    if start:
        findings, warnings = [start.finding, *findings], warnings + start.warnings
    return Results("import", f"Import of {source.name}", tables, findings, warnings, manifest)


def _discover_to_the_end(end: LogEnd, choices: Choices) -> tuple[Model, Replay]:
    model, replay = discover(end.log, choices)
    if lists := standing_lists(model, end) - choices.known.delays:
        known = Known(choices.known.queues | lists, choices.known.delays)
        model, replay = discover(end.log, replace(choices, known=known))
        model.work.assumed.append(
            f"The list for {listed(sorted(lists))} has not lately been empty, so its whole wait is taken as "
            "a queue. If part of it is an outside delay, more staff will seem to help more than they would."
        )
    return model, replay


def _days(half_life: str | None) -> float | None:
    days = None if half_life is None else parse_duration(half_life) / DAY
    if days is not None and days < 1:
        raise InputError(f"a half-life of {half_life} is under a day", "give it in days, as in 30d.")
    return days


def _model_files(model: Model, recorded: bool) -> dict[str, bytes]:
    with TemporaryDirectory() as drafts:
        write_sessions(Path(drafts, EXAMPLES), model.sessions, model.work.origin)
        for reading, sessions in model.other_sessions.items():
            write_sessions(Path(drafts, examples_of(reading)), sessions, model.work.origin)
        if groups := [group for group in model.groups(dated=recorded) if group.shifts]:
            write_shifts(Path(drafts, SHIFTS), groups)
        return {file.name: file.read_bytes() for file in sorted(Path(drafts).iterdir())}


def _stage(folder: Path, files: Mapping[str, bytes]) -> dict[str, str]:
    """Gives their hashes. Nothing is replaced but the untouched files of an earlier import."""
    try:
        earlier = load_results(folder).manifest.get("model_files", {})
    except InputError:
        earlier = {}
    for name, content in files.items():
        file, ours = folder / name, (earlier.get(name), hashlib.sha256(content).hexdigest())
        if file.exists() and not is_unedited(file, *ours):
            why = "was edited after the last import" if name in earlier else "exists, and is not an import's"
            fix = "choose another folder with --out, or move or delete the file."
            fix = f"to use it, give {command('--mapping', file)}. If not, {fix}" if name == MAPPING else fix
            raise InputError(f"this file {why}, so nothing was written", fix, file)
    with holding(folder) as held:
        for name in sorted(files, key=SCENARIO.__eq__):  # The scenario names the others, so it comes last.
            with held.stage(name) as stream:
                stream.write(files[name])
        return {name: held.staged[name] for name in files}
