"""Finished replications, stored as they come, so that a job that was stopped can go on."""

import base64
import json
import sqlite3
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from sbe_core.analysis.diagnostics.run_warnings import RunDiagnostics
from sbe_core.analysis.logs import LOGS
from sbe_core.analysis.tallies.packed import Tallies
from sbe_core.errors import SimulationError
from sbe_core.experiments.execution.simulator import Replication, Simulator
from sbe_core.experiments.execution.worker import Point
from sbe_core.formats.files.folder import HeldFolder, holding
from sbe_core.formats.files.output import csv_bytes, disk_errors, write_whole
from sbe_core.formats.files.text import FilePath
from sbe_core.formats.results import MANIFEST, UNFINISHED, claim_folder
from sbe_core.model.findings import Finding

_SET_UP = """
PRAGMA locking_mode = EXCLUSIVE; PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL;
CREATE TABLE IF NOT EXISTS done (point TEXT, number INTEGER, content TEXT, PRIMARY KEY (point, number));
CREATE TABLE IF NOT EXISTS logs (
    point TEXT, number INTEGER, name TEXT, header BLOB, packed BLOB, PRIMARY KEY (point, number, name)
);
"""
_NOTICE = (
    "A job in the folder above has not finished; any results there are those of an earlier job.\n"
    "Run the same command again to resume it, or delete this folder to forget it.\n"
)


@dataclass
class Finished:
    replication: Replication
    logs: list[tuple[str, bytes, bytes]]
    """Each log's name, its header, and its rows compressed."""


def replicate(log: bool, simulator: Simulator, number: int, point: Point) -> Finished:
    """The work of one replication. Writing its logs as text is part of it, so that workers share that too."""
    replication, logs = simulator.replicate(number, log and not point.is_trial), []
    if (
        point.labels or point.is_trial
    ):  # Only a run suggests a warm-up, and a sweep may have a great many of these.
        replication.occupancy = np.empty(0)
    for name in list(replication.logs):
        table = replication.logs.pop(name)
        for place, (path, cell) in enumerate(point.labels.items()):
            table.insert(place, path, cell)
        logs.append((name, csv_bytes(table.head(0)), zlib.compress(csv_bytes(table, header=False), 1)))
    return Finished(replication, logs)


class Store:
    """An SQLite file: a replication is in it whole or not at all, after a kill or on a full disk too."""

    def __init__(self, held: HeldFolder) -> None:
        self.held, self._file = held, held.work / "replications.sqlite"
        self.is_needed = False
        """Whether to keep it even though the job has ended."""
        with disk_errors(self._file):
            try:
                self._connect()
            except sqlite3.OperationalError:
                raise
            except sqlite3.DatabaseError:
                self.discard()
                self._connect()
        self.found = len(self)

    def _connect(self) -> None:
        self._db = sqlite3.connect(self._file)
        self._db.executescript(_SET_UP)
        if self._db.execute("PRAGMA quick_check(1)").fetchone() != ("ok",):
            raise sqlite3.DatabaseError("damaged")

    def __len__(self) -> int:
        return int(self._db.execute("SELECT count(*) FROM done").fetchone()[0])

    def add(self, point: Point, finished: Finished) -> None:
        key = (point.key, finished.replication.number)
        with disk_errors(self._file), self._db:
            self._db.execute("REPLACE INTO done VALUES (?, ?, ?)", (*key, _written(finished.replication)))
            self._db.executemany("REPLACE INTO logs VALUES (?, ?, ?, ?, ?)", [key + x for x in finished.logs])

    def stored(self, point: Point, numbers: range) -> Iterator[Replication]:
        query = "SELECT content FROM done WHERE point = ? AND number >= ? AND number < ?"
        return (_read(text) for (text,) in self._db.execute(query, (point.key, numbers.start, numbers.stop)))

    def stage_logs(self, points: list[Point], count: int) -> dict[str, str]:
        """Write the logs, holding one replication at a time. Gives their hashes."""
        query = "SELECT header, packed FROM logs WHERE point = ? AND number = ? AND name = ?"
        for name in LOGS:
            # Only the points that state unlogged work have a log of it.
            logged = [p for p in points if self._db.execute(query, (p.key, 1, name)).fetchone()]
            if not logged:
                continue
            with self.held.stage(f"{name}.csv") as stream:
                for point in logged:
                    for number in range(1, count + 1):
                        header, packed = self._db.execute(query, (point.key, number, name)).fetchone()
                        stream.write(b"" if stream.tell() else header)
                        stream.write(zlib.decompress(packed))
        return dict(self.held.staged)

    def close(self) -> None:
        self._db.close()

    def discard(self) -> None:
        self.close()
        for file in (*self._file.parent.glob(f"{self._file.name}*"), self.held.work / UNFINISHED):
            with suppress(OSError):
                file.unlink()


def _written(replication: Replication) -> str:
    """JSON keeps every digit, and unlike a pickle it runs no code when a folder from elsewhere is read."""
    notes = [(note, note.record()) for note in replication.notes]
    tallies = replication.tallies
    fields = (tallies.edges, tallies.data, tallies.watched, tallies.turns)
    parts = {"signs": vars(replication.signs), "tallies": fields}
    return json.dumps({**vars(replication), **parts, "notes": notes}, default=_tagged)


def _tagged(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return {
            "array": base64.b64encode(value.tobytes()).decode(),
            "shape": value.shape,
            "type": value.dtype.str,
        }
    return value.item() if isinstance(value, np.generic) else {"set": sorted(value)}


def _read(text: str) -> Replication:
    fields = json.loads(text, object_hook=_untagged)
    notes = [Finding.restored(*pair) for pair in fields["notes"]]
    parts = {"signs": RunDiagnostics(**fields["signs"]), "tallies": Tallies(*fields["tallies"])}
    return Replication(**fields | parts | {"notes": notes})


def _untagged(value: dict[str, Any]) -> Any:
    if "array" in value:
        return np.frombuffer(base64.b64decode(value["array"]), value["type"]).reshape(value["shape"]).copy()
    return frozenset(value["set"]) if "set" in value else value


@contextmanager
def storing(folder: FilePath, tables: Iterable[str]) -> Iterator[Store]:
    """Hold a folder for a job that writes these tables, and save its results within the block.

    The store is removed when the block ends well. Otherwise the exception gains notes on what is left.
    """
    with holding(folder) as held:
        claim_folder(folder, [f"{name}.csv" for name in tables])
        store = Store(held)
        try:
            write_whole(held.work / UNFINISHED, _NOTICE)
            yield store
        except BaseException as error:
            _explain(error, store)
            raise
        finally:
            store.close()
            if not store.is_needed:
                store.discard()


def _explain(error: BaseException, store: Store) -> None:
    store.is_needed, folder = True, store.held.path
    with suppress(sqlite3.Error):
        if (count := len(store)) and not isinstance(error, SimulationError):
            error.add_note(
                f"Finished replications are stored in {folder} ({count:,}): the same command resumes."
            )
        store.is_needed = count > 0
    if (store.held.work / UNFINISHED).exists() and (folder / MANIFEST).exists():
        error.add_note(f"The results in {folder} are still those of an earlier job.")
