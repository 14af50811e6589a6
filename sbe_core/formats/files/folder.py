"""A folder held by one job, whose new files are made ready aside and then all moved in."""

import hashlib
import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import IO

from sbe_core.errors import InputError
from sbe_core.formats.files.output import disk_errors
from sbe_core.formats.files.text import FilePath

WORK = "sbe-unfinished"
"""The folder, within a result folder, for all that belongs to a job which has not ended."""


class HeldFolder:
    def __init__(self, path: Path) -> None:
        self.path, self.work = path, path / WORK
        self.staged: dict[str, str] = {}
        """The SHA-256 of each file that is ready to move in."""
        self._drafts = self.work / "drafts"

    @contextmanager
    def stage(self, name: str) -> Iterator[IO[bytes]]:
        """A stream for a file that takes its place only at `move_in`."""
        with disk_errors(self.path / name):
            self._drafts.mkdir(exist_ok=True)
            with (self._drafts / name).open("wb") as stream:
                yield stream
            self.staged[name] = digest(self._drafts / name)

    def move_in(self) -> None:
        """In the order in which they were staged."""
        for name in list(self.staged):
            with disk_errors(self.path / name):
                (self._drafts / name).replace(self.path / name)
            del self.staged[name]

    def drop_drafts(self) -> None:
        shutil.rmtree(self._drafts, ignore_errors=True)


_held: ContextVar[tuple[HeldFolder, ...]] = ContextVar("held", default=())


@contextmanager
def holding(folder: FilePath) -> Iterator[HeldFolder]:
    """Make the folder and keep other jobs out of it. Within the block, holding it again is free."""
    path = Path(folder)
    for held in _held.get():
        if held.path.resolve() == path.resolve():
            yield held
            return
    held = HeldFolder(path)
    with _locked(held):
        token = _held.set((*_held.get(), held))
        try:
            yield held
        finally:
            _held.reset(token)
            held.drop_drafts()


@contextmanager
def _locked(held: HeldFolder) -> Iterator[None]:
    """SQLite's lock serves on every system, and ends with its process, however that ends."""
    try:
        held.work.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        problem = f"the folder cannot be made or written to: {error.strerror}"
        raise InputError(problem, "choose another with --out.", held.path) from None
    file = held.work / "lock"
    with disk_errors(held.path):
        lock = _lock(file, held.path)
    try:
        yield
    finally:
        lock.close()
        with suppress(OSError):
            file.unlink()
            held.work.rmdir()


def _lock(file: Path, folder: Path) -> sqlite3.Connection:
    lock = sqlite3.connect(file, timeout=0, isolation_level=None)
    try:
        lock.executescript("PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE")
    except sqlite3.OperationalError as error:
        lock.close()
        if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
            raise
        fix = "wait for it to end, or choose another folder with --out."
        raise InputError("another job is writing to this folder", fix, folder) from None
    return lock


def digest(file: Path) -> str:
    with file.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
