"""One SQLite connection that threads share: transactions, waiting for locks, and errors as sentences."""

import random
import sqlite3
import threading
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from explorer.model.errors import NotSaved, StudyError

Row = dict[str, Any]

PATIENCE_S = 2.0
"""How long to wait for a lock whose holder is writing nothing."""
LONGEST_WAIT_S = 20.0
"""How long to queue behind other writers that are getting on with their work."""

_GLANCE_S = 0.1

_CAUSES = {
    sqlite3.SQLITE_BUSY: "the study is locked by another program",
    sqlite3.SQLITE_LOCKED: "the study is locked by another program",
    sqlite3.SQLITE_FULL: "the disk is full",
    sqlite3.SQLITE_READONLY: "the study or its folder is read-only",
    sqlite3.SQLITE_PERM: "the study or its folder is read-only",
    sqlite3.SQLITE_CANTOPEN: "the study or its folder cannot be opened for writing",
    sqlite3.SQLITE_IOERR: "the disk failed, is full or was disconnected",
    sqlite3.SQLITE_CORRUPT: "the study is damaged",
    sqlite3.SQLITE_NOTADB: "the file is damaged or is not a study",
}


def connect(file: Path, query: str) -> sqlite3.Connection:
    uri = file.absolute().as_uri()
    if not uri.startswith("file:///"):
        # SQLite takes a Windows share as a path that starts with two slashes, not as a host.
        uri = uri.replace("file://", "file:////", 1)
    return sqlite3.connect(f"{uri}?{query}", uri=True, timeout=0.02, isolation_level=None, check_same_thread=False)


def cause_of(error: sqlite3.Error) -> str:
    return _CAUSES.get(_code(error), f"SQLite says: {error}")


class Database:
    """Errors from here name no path, since a blind rater's page shows them."""

    def __init__(self, file: Path) -> None:
        self._file = file
        self._lock = threading.RLock()
        self._writing = False
        self._shut_out = False
        self._inode = file.stat().st_ino
        self.connection = connect(file, "mode=rw")

    def configure(self) -> None:
        # The default rollback journal stays, since WAL is unsafe on network shares. EXTRA also syncs the journal's
        # removal, without which a power cut could roll back a confirmed edit.
        for pragma in ("synchronous = EXTRA", "fullfsync = ON", "foreign_keys = ON", "cache_size = -65536"):
            self._patiently(f"PRAGMA {pragma}")

    def close(self) -> None:
        with self._lock:
            self.connection.close()

    @contextmanager
    def reading(self) -> Iterator[None]:
        """Queries inside see one state of the study."""
        with self._lock:
            try:
                if self.connection.in_transaction:
                    yield
                    return
                self.connection.execute("BEGIN")
                try:
                    self._take_read_lock()
                    yield
                finally:
                    self.connection.rollback()
            except sqlite3.Error as error:
                if self._writing:
                    raise
                raise StudyError(f"Cannot read the study: {cause_of(error)}.") from error

    @contextmanager
    def writing(self) -> Iterator[None]:
        """All or nothing, and on the disk at the end of the outermost one."""
        with self._lock:
            try:
                with self._savepoint() if self._writing else self._transaction():
                    yield
            except sqlite3.Error as error:
                raise NotSaved(f"Not saved: {cause_of(error)}.") from error

    def tuples(self, sql: str, values: Sequence[Any] = ()) -> list[Any]:
        with self.reading():
            return self.connection.execute(sql, _storable(values)).fetchall()

    def value(self, sql: str, values: Sequence[Any] = ()) -> Any:
        """The first column of the first row, or None."""
        found = self.tuples(sql, values)
        return _text(found[0][0]) if found else None

    def rows(self, sql: str, values: Sequence[Any] = ()) -> list[Row]:
        with self.reading():
            cursor = self.connection.execute(sql, _storable(values))
            names = [column[0] for column in cursor.description]
            return [dict(zip(names, map(_text, found), strict=True)) for found in cursor]

    def run(self, sql: str, values: Sequence[Any] = ()) -> None:
        self.run_many(sql, [values])

    def run_many(self, sql: str, rows: Iterable[Sequence[Any]], *, unicode: bool = False) -> None:
        """`unicode` promises that all the text is valid Unicode, which saves looking at each value."""
        if not (self._writing and self.connection.in_transaction):
            raise NotSaved("Not saved: an earlier part of this edit failed.")
        self.connection.executemany(sql, rows if unicode else map(_storable, rows))

    @contextmanager
    def _transaction(self) -> Iterator[None]:
        self._require_same_file()
        self._patiently("BEGIN IMMEDIATE")
        self._writing = True
        try:
            yield
            self._patiently("COMMIT")
        except BaseException:
            with suppress(sqlite3.Error):
                self.connection.rollback()
            raise
        finally:
            self._writing = False

    @contextmanager
    def _savepoint(self) -> Iterator[None]:
        if not self.connection.in_transaction:
            raise NotSaved("Not saved: an earlier part of this edit failed.")
        self.connection.execute("SAVEPOINT part")
        try:
            yield
        except BaseException:
            # A full disk has already rolled back the whole transaction.
            if self.connection.in_transaction:
                self.connection.execute("ROLLBACK TO part")
            raise
        finally:
            if self.connection.in_transaction:
                self.connection.execute("RELEASE part")

    def _require_same_file(self) -> None:
        """An open file can still be written after it is deleted, and the edit would go with it."""
        try:
            same = self._file.stat().st_ino == self._inode
        except OSError:
            same = False
        if not same:
            raise NotSaved("Not saved: the study's file was moved, replaced or deleted, or its drive is disconnected.")

    def _take_read_lock(self) -> None:
        """Pages poll the study. Once it is known to be locked, each poll must not hold up the server again."""
        patience_s, self._shut_out = _GLANCE_S if self._shut_out else None, True
        self._patiently("PRAGMA schema_version", patience_s)
        self._shut_out = False

    def _patiently(self, sql: str, patience_s: float | None = None) -> None:
        """SQLite's own timeout can't tell a queue of writers, worth waiting for, from a lock that is simply held."""
        started = progressed = time.monotonic()
        stamp = None
        while True:
            try:
                self.connection.execute(sql).fetchall()
                return
            except sqlite3.OperationalError as error:
                now = time.monotonic()
                if (latest := self._stamp()) != stamp:
                    stamp, progressed = latest, now
                if (
                    _code(error) != sqlite3.SQLITE_BUSY
                    or now - progressed > (patience_s or PATIENCE_S)
                    or now - started > LONGEST_WAIT_S
                ):
                    raise
            time.sleep(random.uniform(0, 0.005))

    def _stamp(self) -> int | None:
        # Only stat: closing a descriptor of the file would drop every lock that this process holds on it.
        try:
            return self._file.stat().st_mtime_ns
        except OSError:
            return None


def _code(error: sqlite3.Error) -> int:
    return getattr(error, "sqlite_errorcode", 0) & 0xFF


def _storable(values: Sequence[Any]) -> list[Any]:
    return [_bytes_if_needed(value) if isinstance(value, str) and not value.isascii() else value for value in values]


def _bytes_if_needed(text: str) -> str | bytes:
    """A file's name need not be valid Unicode, which SQLite's text must be."""
    try:
        text.encode()
    except UnicodeEncodeError:
        return text.encode(errors="surrogatepass")
    return text


def _text(value: Any) -> Any:
    return value.decode(errors="surrogatepass") if isinstance(value, bytes) else value
