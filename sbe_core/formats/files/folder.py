"""A folder held by one job, whose new files are made ready aside and then all moved in, or none."""

import hashlib
import json
import shutil
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import IO

from sbe_core.errors import InputError
from sbe_core.formats.files.output import disk_errors, write_whole
from sbe_core.formats.files.text import FilePath

WORK = "sbe-unfinished"
"""The folder, within a result folder, for all that belongs to a job which has not ended."""
JOURNAL = "replacing.json"
"""In the folder of work while files move. Whoever finds it there puts the earlier files back."""


class HeldFolder:
    def __init__(self, path: Path) -> None:
        self.path, self.work = path, path / WORK
        self.staged: dict[str, str] = {}
        """The SHA-256 of each file that is ready to move in."""
        self._drafts, self._earlier = self.work / "drafts", self.work / "earlier"
        self._journal = self.work / JOURNAL

    @contextmanager
    def stage(self, name: str) -> Iterator[IO[bytes]]:
        """A stream for a file that takes its place only at `move_in`."""
        with disk_errors(self.path / name):
            self._drafts.mkdir(exist_ok=True)
            with (self._drafts / name).open("wb") as stream:
                yield stream
            self.staged[name] = digest(self._drafts / name)

    def latest(self, name: str) -> Path:
        """Where the file of this name is now: still aside if it is staged, and else in the folder."""
        return (self._drafts if name in self.staged else self.path) / name

    def move_in(self, stale: Iterable[str] = ()) -> None:
        """Put all staged files in place and remove the stale ones, or else leave the folder as it was.

        The earlier files first move aside, which fails for one that a Windows program holds open. They leave
        in the reverse of the order in which the new ones were staged and come. So a file that is staged after
        those that it names, such as a manifest, never lies beside a mix of old and new.
        """
        leaving = [name for name in (*reversed(self.staged), *stale) if (self.path / name).exists()]
        try:
            with disk_errors(self.path):
                self._earlier.mkdir(exist_ok=True)
            write_whole(self._journal, json.dumps({"coming": self.staged, "leaving": leaving}))
            for name in leaving:
                with disk_errors(self.path / name):
                    (self.path / name).replace(self._earlier / name)
            for name in self.staged:
                with disk_errors(self.path / name):
                    (self._drafts / name).replace(self.path / name)
            with disk_errors(self.path):
                self._journal.unlink()
        except BaseException as error:
            error.add_note(self._after_failure())
            raise
        finally:
            self.staged = {}
            self.tidy()

    def _after_failure(self) -> str:
        try:
            self.put_back()
        except InputError:
            return f"The earlier files are safe in {self._earlier}, and the next job here puts them back."
        return f"Nothing in {self.path} was replaced."

    def put_back(self) -> None:
        """Undo a move that did not end. It goes by what is on disk, so it can be stopped and repeated."""
        if not self._journal.exists():
            return
        with disk_errors(self.path):
            coming, leaving = self._read_journal()
            self._drafts.mkdir(exist_ok=True)
        for name in reversed(coming):
            file, draft = self.path / name, self._drafts / name
            with disk_errors(file):
                if not draft.exists() and file.is_file() and digest(file) == coming[name]:
                    file.replace(draft)
        for name in reversed(leaving):
            with disk_errors(self.path / name):
                if (self._earlier / name).exists() and not (self.path / name).exists():
                    (self._earlier / name).replace(self.path / name)
        with disk_errors(self.path):
            self._journal.unlink()

    def _read_journal(self) -> tuple[dict[str, str], list[str]]:
        try:
            journal = json.loads(self._journal.read_bytes())
            coming, leaving = dict(journal["coming"]), list(journal["leaving"])
            if all(Path(name).name == name for name in (*coming, *leaving)):
                return coming, leaving
        except (ValueError, LookupError, TypeError):
            pass
        fix = f"take what you need from {self._earlier}, and then delete {self.work}."
        raise InputError("this record of a stopped job is damaged", fix, self._journal)

    def tidy(self) -> None:
        """Drafts and earlier files are kept for as long as they may have to be moved back."""
        if not self._journal.exists():
            shutil.rmtree(self._drafts, ignore_errors=True)
            shutil.rmtree(self._earlier, ignore_errors=True)


_held: ContextVar[tuple[HeldFolder, ...]] = ContextVar("held", default=())


@contextmanager
def holding(folder: FilePath) -> Iterator[HeldFolder]:
    """Make the folder and keep other jobs out of it. Within the block, holding it again is free.

    Files that are still staged when the outermost block ends well move in then.
    """
    path = Path(folder)
    for held in _held.get():
        if held.path.resolve() == path.resolve():
            yield held
            return
    held = HeldFolder(path)
    with _locked(held):
        token = _held.set((*_held.get(), held))
        try:
            held.put_back()
            held.tidy()
            yield held
            if held.staged:
                held.move_in()
        finally:
            _held.reset(token)
            held.tidy()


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
