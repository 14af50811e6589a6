"""Proof that a file is ours to overwrite: it is still as we wrote it."""

import hashlib
import json
from contextlib import suppress
from itertools import count
from pathlib import Path

from sbe_core.errors import InputError
from sbe_core.formats.files.folder import digest
from sbe_core.formats.files.output import disk_errors, write_whole

RESULTS = Path("results")
_SOURCES = ".sbe-sources.json"
_PACKED = (".gz", ".bz2", ".xz", ".zip")


def is_unedited(file: Path, *hashes: str | None) -> bool:
    """Whether the file has one of these hashes, but for the line ends that Git gives it on Windows."""
    if not file.is_file():
        return False
    with disk_errors(file):
        if digest(file) in hashes:
            return True
        plain = hashlib.sha256()
        with file.open("rb") as stream:
            for line in stream:
                plain.update(line.replace(b"\r\n", b"\n"))
    return plain.hexdigest() in hashes


def write_own(file: Path, content: bytes) -> None:
    """Write a file that has no manifest to vouch for it. A small file beside it keeps its hash."""
    receipt, new = file.with_name(f".{file.name}.sbe"), hashlib.sha256(content).hexdigest()
    hashes = [new]
    if file.exists():
        written = receipt.read_text("ascii", "replace").split() if receipt.is_file() else []
        if not is_unedited(file, new, *written):
            problem = "this file is not one that sbe wrote, or was edited since, so it is left as it is"
            raise InputError(problem, "name another file, or move or delete this one.", file)
        hashes.append(digest(file))  # It stays ours if it cannot be replaced.
    write_whole(receipt, "\n".join(hashes))
    write_whole(file, content)


def default_folder(source: Path, job: str) -> Path:
    """`results/NAME-JOB`, with a number after it if that holds the results of another file of this name."""
    file = source.resolve()
    stem = Path(file.stem).stem if file.suffix.lower() in _PACKED else file.stem
    first = f"{file.parent.name if stem == 'scenario' else stem}-{job}"
    here = Path.cwd().resolve()
    origin = (file.relative_to(here) if file.is_relative_to(here) else file).as_posix()
    sources = _sources()
    names = (first if number == 1 else f"{first}-{number}" for number in count(1))
    name = next((name for name in sources if sources[name] == origin and name.startswith(first)), None)
    if name is None:
        taken = {name.casefold() for name in sources}  # Windows and macOS ignore letter case.
        name = next(
            n for n in names if n.casefold() not in taken and (n == first or not (RESULTS / n).exists())
        )
        if file.exists():
            write_whole(RESULTS / _SOURCES, json.dumps(sources | {name: origin}, indent=2))
    return RESULTS / name


def _sources() -> dict[str, str]:
    """The file that each default folder belongs to. A folder that was deleted is free again."""
    with suppress(OSError, ValueError, AttributeError):
        listed = json.loads((RESULTS / _SOURCES).read_bytes()).items()
        return {
            name: origin for name, origin in listed if Path(name).name == name and (RESULTS / name).exists()
        }
    return {}
