"""Results go to standard output; progress and warnings to standard error."""

import json
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd
from rich import box
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn
from rich.table import Column, Table

from sbe_core.api.delivery import Destination
from sbe_core.cli.options import Output, Printing
from sbe_core.model.results import Results
from sbe_core.report.answers.by_kind import account_of
from sbe_core.report.answers.record import Answer
from sbe_core.report.further import further_rows
from sbe_core.report.plotting.labels import metric_name
from sbe_core.wording import Words, format_number, unit_for, with_interval

MOST_ROWS = 25
"""Of a table on the terminal."""
MOST_JSON_ROWS = 100_000


def _console() -> Console:
    """Users' text is never markup."""
    console = Console(markup=False, emoji=False, highlight=False)
    console.width = console.width if console.is_terminal else 120
    return console


@contextmanager
def progress_bar(label: str, output: Printing) -> Iterator[Callable[[int, int], None]]:
    """A bar on a terminal, and elsewhere a line at each quarter."""
    console = Console(stderr=True, quiet=output.quiet)
    columns = (label, BarColumn(), MofNCompleteColumn(), TimeRemainingColumn())
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar:
        task, quarters = bar.add_task(label, total=None), {0}

        def advance(done: int, total: int) -> None:
            bar.update(task, completed=done, total=total)
            if not console.is_terminal and (quarter := 4 * done // max(total, 1)) not in quarters:
                quarters.add(quarter)
                console.print(f"{label}: {done} of {total}")

        yield advance


def destination(folder: Path, output: Output) -> Destination:
    return Destination(folder, report=not output.no_report)


def show_results(
    results: Results,
    folder: Path,
    output: Output,
    views: Mapping[str, pd.DataFrame],
    lists: Mapping[str, Sequence[str]] | None = None,
) -> None:
    """Print the answer and its warnings, then these tables, each under its title, and the other findings."""
    if output.json:
        shown = {name: table for name, table in results.tables.items() if len(table) <= MOST_JSON_ROWS}
        _print_json(
            {"title": results.title, "folder": str(folder), "findings": results.findings},
            shown,
            results.warnings,
        )
    if output.json or output.quiet:
        _warn(results.warnings)
        return
    console, account = _console(), account_of(results)
    console.print(f"{results.title}\n", style="bold", soft_wrap=True)
    _print_answer(account.answer, console)
    _warn(account.cautions)
    _print_tables(views, console)
    for title, lines in {"More findings": account.details, "Method": account.method, **(lists or {})}.items():
        if lines:
            console.print(f"{title}:", *lines, sep="\n- ", end="\n\n", soft_wrap=True)
    if console.is_terminal:
        # The answer has scrolled out of sight by now.
        console.print(account.answer.headline, style="bold")
    console.print(f"Results are in {folder}", soft_wrap=True)


def _print_answer(answer: Answer, console: Console) -> None:
    """A file or a pipe gets each statement on one line, so that it can be searched."""
    console.print(answer.headline, style="bold", end="\n\n", soft_wrap=not console.is_terminal)
    if not console.is_terminal:
        for label, text in answer.statements:
            console.print(f"{label}: {text}", soft_wrap=True)
        return
    grid = Table.grid(Column(style="bold", no_wrap=True), Column(overflow="fold"), padding=(0, 2))
    for statement in answer.statements:
        grid.add_row(*statement)
    console.print(grid)


def show_check(name: str, load: pd.DataFrame, warnings: Sequence[str], output: Printing) -> None:
    if output.json:
        _print_json({"title": name}, {"load": load}, warnings)
    elif not output.quiet:
        console = _console()
        console.print(f"{name}: the scenario is valid.")
        view = load.sort_values("load", ascending=False, kind="stable")
        view = view.set_axis(["role", "work offered (h)", "capacity on duty (h)", "load"], axis=1)
        _print_tables({"Offered load against capacity": view}, console)
        console.print("Time held between needs is not counted, and a unit counts for each of its roles.")
    _warn(warnings)


def _warn(warnings: Sequence[str]) -> None:
    for warning in warnings:
        print(f"Warning: {warning}", file=sys.stderr)


def _print_json(head: dict[str, Any], tables: Mapping[str, pd.DataFrame], warnings: Sequence[str]) -> None:
    rows = {
        name: json.loads(t.to_json(orient="records", double_precision=15, date_format="iso"))
        for name, t in tables.items()
    }
    print(json.dumps(head | {"warnings": warnings} | rows, indent=2))


def _print_tables(views: Mapping[str, pd.DataFrame], console: Console) -> None:
    for title, frame in views.items():
        if frame.empty:
            continue
        more = f"and {len(frame) - MOST_ROWS} more" if len(frame) > MOST_ROWS else None
        table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, caption=more)
        for place, name in enumerate(frame.columns):
            table.add_column(str(name), justify="right" if place else "left", overflow="fold")
        for row in frame.head(MOST_ROWS).itertuples(index=False):
            table.add_row(*(format_number(cell) if isinstance(cell, float) else str(cell) for cell in row))
        console.print(f"\n{title}", style="italic", soft_wrap=True)
        console.print(table)
    console.print()


def plus_minus(row: Any) -> str:
    """A row of a summary, as its mean and the half-width of its interval; or a lopsided one in full."""
    unit = unit_for(row.metric, [row.mean])
    shorter, margin = sorted((row.ci_high - row.mean, row.mean - row.ci_low))
    if margin > 2 * shorter:
        return with_interval(row)
    return (
        f"{unit.number(row.mean)} +/- {unit.number(margin)}{unit.mark}" if margin > 0 else unit.text(row.mean)
    )


def summary_views(results: Results) -> dict[str, pd.DataFrame]:
    """A run's summary as a table each for sessions, steps and groups."""
    tables, words = results.tables, Words.of_manifest(results.manifest)
    summary = tables["summary"].assign(text=[plus_minus(row) for row in tables["summary"].itertuples()])
    parts = {
        (words.spoken("Sessions (with 95% intervals)"), "type"): ["sessions", "wait", "wait_p90", "response"],
        ("Steps", "step"): ["step_wait", "queue_length"],
        ("Groups", "group"): ["utilization", "overtime", "cost"],
    }
    views = {}
    for (title, of), metrics in parts.items():
        rows = summary[summary.metric.isin(metrics)]
        names = list(rows.of[rows.metric == metrics[0]])
        shown = [m for m in metrics if m != "cost" or rows["mean"][rows.metric == m].any()]
        view = rows.pivot(index="of", columns="metric", values="text").reindex(index=names, columns=shown)
        view = view.rename(columns=metric_name)
        views[title] = view.rename_axis(of).reset_index().iloc[int(of == "type" and len(names) == 2) :]
    further = further_rows(summary)
    views["Further metrics"] = further[["metric", "of", "text"]].rename(columns={"text": "value"})
    if "inputs" in tables:
        columns = ["input", "column", "model", "observed", "observed_same_rows", "generated"]
        views["Inputs (mean of a row)"] = tables["inputs"][columns]
    return views
