"""`sbe examples`."""

import json
import sys
from pathlib import Path

from sbe_core.cli.options import Loading, Printing, ScenarioFile


def examples(
    scenario: ScenarioFile = None,
    /,
    *,
    out: Path,
    drawn: bool = False,
    loading: Loading = Loading(),
    output: Printing = Printing(),
) -> None:
    """Write a scenario's examples, with its changes made, as a session file to inspect.

    Parameters
    ----------
    out
        The CSV file to write.
    drawn
        Write the sessions of the first replication instead, with their arrivals and drawn times.
    """
    from sbe_core.experiments.export_examples import write_examples
    from sbe_core.wording import counted

    loaded = loading.scenario(scenario)
    count, warnings = write_examples(loaded, out, drawn)
    changes = [{"change": each.name, "matched": each.matched, "among": each.among} for each in loaded.made]
    if output.json:
        print(
            json.dumps(
                {"file": str(out), "sessions": count, "changes": changes, "warnings": warnings}, indent=2
            )
        )
    elif not output.quiet:
        for change in loaded.made:
            print(f"The change '{change.name}' matches {change.matched:,} of {change.among:,} examples.")
        print(f"Wrote {counted(count, 'session')} to {out}.")
    for warning in warnings:
        print(f"Warning: {warning}", file=sys.stderr)
