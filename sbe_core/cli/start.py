"""`sbe init`."""

import shutil
from contextlib import suppress
from pathlib import Path

from sbe_core.errors import InputError, suggest
from sbe_core.formats.files.shell import command

_PACKAGE = Path(__file__).parent.parent
SHIPPED = _PACKAGE / "shipped" if (_PACKAGE / "shipped").is_dir() else _PACKAGE.parent / "scenarios"
"""In a wheel, or else in a checkout."""


def init(example: str = "emergency_department", folder: Path | None = None, /) -> None:
    """Copy a shipped example, with its data, to start from.

    Parameters
    ----------
    example
        One of ambulatory_care, blocked_pathway, call_center, clinic_log, custom_input_model,
        emergency_department, machine_shop, minor_injuries, stroke_beds, trauma_center, treatment_center,
        urgent_care_export and waiting_list.
    folder
        Where to put it; by default a folder of its name.
    """
    known = sorted(each.name for each in SHIPPED.iterdir() if each.is_dir() and each.name[0].isalpha())
    if example not in known:
        raise InputError(f"there is no example '{example}'", suggest(example, known))
    source, target = SHIPPED / example, folder or Path(example)
    files = [f.relative_to(source) for f in source.rglob("*") if f.is_file() and "__pycache__" not in f.parts]
    for file in files:
        if (target / file).exists():
            raise InputError("this file exists, and is left as it is", "name another folder.", target / file)
    try:
        for file in files:
            (target / file).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(source / file, target / file)
    except OSError as error:
        for file in files:  # None was there before, and a part would stand in the way of a second try.
            with suppress(OSError):
                (target / file).unlink()
        raise InputError(f"cannot copy there: {error.strerror}", "name another folder.", target) from None
    print(f"Copied {example} to {target}. Next:\n  {_next_command(target, files)}")


def _next_command(target: Path, files: list[Path]) -> str:
    if Path("scenario.yaml") not in files:
        log = next(file for file in files if ".csv" in file.suffixes)
        return command("sbe", "import", target / log, "--out", target / "model")
    plugins: list[str | Path] = []
    for file in files:
        plugins += ["--plugin", target / file] if file.suffix == ".py" else []
    return command("sbe", "run", target / "scenario.yaml", *plugins)
