"""`sbe init`."""

import shlex
import shutil
from pathlib import Path

from sbe_core.errors import InputError, suggest

_PACKAGE = Path(__file__).parent.parent
SHIPPED = _PACKAGE / "shipped" if (_PACKAGE / "shipped").is_dir() else _PACKAGE.parent / "scenarios"
"""In a wheel, or else in a checkout."""


def init(example: str = "emergency_department", folder: Path | None = None, /) -> None:
    """Copy a shipped example, with its data, to start from.

    Parameters
    ----------
    example
        One of ambulatory_care, call_center, clinic_log, custom_input_model, emergency_department,
        trauma_center and treatment_center.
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
        raise InputError(f"cannot copy there: {error.strerror}", "name another folder.", target) from None
    print(f"Copied {example} to {target}. Next:\n  {shlex.join(_next_command(target, files))}")


def _next_command(target: Path, files: list[Path]) -> list[str]:
    if Path("scenario.yaml") not in files:
        log = next(file for file in files if ".csv" in file.suffixes)
        return ["sbe", "import", str(target / log), "--out", str(target / "model")]
    plugins = [word for file in files if file.suffix == ".py" for word in ("--plugin", str(target / file))]
    return ["sbe", "run", str(target / "scenario.yaml"), *plugins]
