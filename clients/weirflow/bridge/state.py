"""Each site's checkpoint, and the readings not yet added to it, in SQLite.

A reading is on disk before it is sent, and a total before it is published. Taking readings off the
queue and storing the checkpoint that holds them is one transaction.
"""

import asyncio
import math
import sqlite3
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple, TypeVar

FORMAT = 1
_APPLICATION = 0x57464C57
_SCHEMA = f"""
BEGIN;
CREATE TABLE totals (
    site TEXT PRIMARY KEY, checkpoint BLOB NOT NULL, time INTEGER NOT NULL,
    total REAL NOT NULL, unit TEXT NOT NULL, uncovered_seconds REAL NOT NULL
);
CREATE TABLE readings (
    site TEXT, time INTEGER, value REAL, status TEXT NOT NULL, PRIMARY KEY (site, time)
) WITHOUT ROWID;
PRAGMA application_id = {_APPLICATION};
PRAGMA user_version = {FORMAT};
COMMIT;
"""
T = TypeVar("T")


class StateError(Exception):
    """The file cannot be used, and has been left as it was."""


class Row(NamedTuple):
    time: int
    value: float
    status: str


class Saved(NamedTuple):
    checkpoint: bytes = b""
    time: int = 0
    total: float = math.nan
    unit: str = ""
    uncovered_seconds: float = math.nan


class State:
    """All work runs on one thread, so that a slow disk never holds up the event loop."""

    def __init__(self, path: Path | None) -> None:
        """None keeps it in memory."""
        self._thread = ThreadPoolExecutor(1, "state")
        try:
            self._db = db = sqlite3.connect(path or ":memory:", timeout=1, check_same_thread=False)
            db.execute("PRAGMA locking_mode = EXCLUSIVE")  # two bridges would count twice
            stamp = [
                db.execute(f"PRAGMA {x}").fetchone()[0]
                for x in ("application_id", "user_version", "schema_version")
            ]
            if any(stamp) and stamp[0] != _APPLICATION:
                raise StateError(f"{path} is not a bridge's state")
            if stamp[1] > FORMAT:
                raise StateError(f"{path} is in format {stamp[1]}, from a later release")
            db.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;")
            db.executescript("BEGIN EXCLUSIVE; COMMIT;" if any(stamp) else _SCHEMA)
        except sqlite3.Error as error:
            hint = "; is another bridge using it?" if "locked" in str(error) else ""
            raise StateError(f"{path}: {error}{hint}") from None

    def close(self) -> None:
        self._thread.shutdown()
        self._db.close()

    async def _run(self, work: Callable[[sqlite3.Connection], T]) -> T:
        def transaction() -> T:
            with self._db:
                return work(self._db)

        return await asyncio.wrap_future(self._thread.submit(transaction))

    async def load(self, site: str) -> tuple[Saved, int, int]:
        """The totals, the number of readings that wait, and the time of the last reading."""

        def work(db: sqlite3.Connection) -> tuple[Saved, int, int]:
            row = db.execute("SELECT * FROM totals WHERE site = ?", (site,)).fetchone()
            saved = Saved(*row[1:]) if row else Saved()
            query = "SELECT count(*), max(time) FROM readings WHERE site = ?"
            waiting, last = db.execute(query, (site,)).fetchone()
            return saved, waiting, last or saved.time

        return await self._run(work)

    async def add(self, site: str, rows: Sequence[Row], drop: int) -> None:
        """Queue readings, and drop the `drop` oldest. The next oldest then marks a gap."""

        def work(db: sqlite3.Connection) -> None:
            db.executemany(
                "INSERT OR IGNORE INTO readings VALUES (?, ?, ?, ?)", ((site, *r) for r in rows)
            )
            if drop > 0:
                query = "SELECT time FROM readings WHERE site = ? ORDER BY time LIMIT 1 OFFSET ?"
                for (edge,) in db.execute(query, (site, drop)).fetchall():
                    # The very oldest stays as the marker, so that the gap starts where it should.
                    first = db.execute(query, (site, 0)).fetchone()[0]
                    db.execute(
                        "DELETE FROM readings WHERE site = ? AND time > ? AND time <= ?",
                        (site, first, edge),
                    )
                    db.execute(
                        "UPDATE readings SET value = NULL, status = 'NO_COMMUNICATION' "
                        "WHERE site = ? AND time = ?",
                        (site, first),
                    )

        await self._run(work)

    async def oldest(self, site: str, most: int) -> list[Row]:
        query = "SELECT time, value, status FROM readings WHERE site = ? ORDER BY time LIMIT ?"
        found = await self._run(lambda db: db.execute(query, (site, most)).fetchall())
        return [
            Row(time, math.nan if value is None else value, status) for time, value, status in found
        ]

    async def commit(self, site: str, saved: Saved) -> int:
        """Store totals that hold every reading up to their time. Returns how many that removes."""

        def work(db: sqlite3.Connection) -> int:
            db.execute("INSERT OR REPLACE INTO totals VALUES (?, ?, ?, ?, ?, ?)", (site, *saved))
            return db.execute(
                "DELETE FROM readings WHERE site = ? AND time <= ?", (site, saved.time)
            ).rowcount

        return await self._run(work)
