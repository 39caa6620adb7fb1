"""The file of a sweep: a header line, then one line of JSON for each result, only ever appended."""

import contextlib
import errno
import json
import os
import sys
import time
import warnings
from collections.abc import Iterator
from typing import Any

from ..exceptions import SatQECError, SatQECWarning, brief
from ..files.disk import PathLike, as_path, check_writable
from ..problems.result import Result

_FORMAT, _VERSION = "qiskit-satqec-sweep", 1
_HEADER = json.dumps({"format": _FORMAT, "version": _VERSION}).encode() + b"\n"

Key = tuple[str, int, str, int | None]
_KEY_FIELDS = ("problem", "repeat", "method", "seed")


class Journal:
    """An open sweep file, which no other process can open for a sweep meanwhile.

    Attributes:
        saved: The latest result under each key that the file held, and its time limit.
    """

    def __init__(self, path: PathLike) -> None:
        check_writable(path)
        self._path = as_path(path)
        if self._path.exists() and not self._path.is_file():
            raise SatQECError(f"a sweep needs a regular file to resume from, not {self._path}")
        self.saved: dict[Key, tuple[Result, float]] = {}
        self._synced = time.monotonic()
        with self._explained(), contextlib.ExitStack() as opened:
            self._file = opened.enter_context(self._path.open("a+b"))
            self._lock()
            self._read()
            opened.pop_all()

    @contextlib.contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise SatQECError(
                f"cannot write {self._path}: {error.strerror}. The results that it holds are safe"
            ) from None

    def _lock(self) -> None:
        if sys.platform != "win32":
            import fcntl

            try:
                fcntl.lockf(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except OSError as error:  # other errors mean a file system without locks
                if error.errno in (errno.EACCES, errno.EAGAIN):
                    raise SatQECError(f"another sweep is writing to {self._path}") from None

    def _read(self) -> None:
        self._file.seek(0)
        line = self._file.readline(4096)
        if _HEADER.startswith(line) and line != _HEADER:
            self._write(_HEADER[len(line) :])
            return
        self._check_header(line)
        damaged = []
        for number, line in enumerate(self._file, 2):
            try:
                record = json.loads(line)
                key: Any = tuple(record[name] for name in _KEY_FIELDS)
                self.saved[key] = Result.from_dict(record["result"]), float(record["timeout"])
            except (ValueError, KeyError, TypeError, RecursionError, SatQECError):
                if not line.endswith(b"\n"):  # the write that a crash cut short
                    self._file.truncate(self._file.tell() - len(line))
                    line = b"\n"
                elif line.strip():
                    damaged.append(number)
        if not line.endswith(b"\n"):
            self._write(b"\n")
        if damaged:
            warnings.warn(
                f"{self._path} has unreadable lines, {brief(damaged)}, which are left out",
                SatQECWarning,
                stacklevel=2,
            )

    def _check_header(self, line: bytes) -> None:
        try:
            header = json.loads(line)
        except (ValueError, RecursionError):
            header = None
        if not isinstance(header, dict) or header.get("format") != _FORMAT:
            raise SatQECError(
                f"{self._path} is not the file of a sweep, and is left as it is: it starts with "
                f"{brief(line.decode(errors='replace'))}"
            )
        if header.get("version") != _VERSION:
            raise SatQECError(
                f"{self._path} has format version {brief(header.get('version'))}, and this release "
                f"reads version {_VERSION}: upgrade qiskit-satqec"
            )

    def append(self, key: Key, timeout: float, result: Result) -> None:
        """Save a result. It outlives this process from now, and is forced to disk each second."""
        record: dict[str, Any] = dict(zip(_KEY_FIELDS, key, strict=True))
        record.update(timeout=min(timeout, sys.float_info.max), result=result.to_dict())
        self._write(json.dumps(record).encode() + b"\n")

    def _write(self, data: bytes) -> None:
        with self._explained():
            self._file.write(data)
            self._file.flush()
            if time.monotonic() > self._synced + 1:
                os.fsync(self._file.fileno())
                self._synced = time.monotonic()

    def close(self) -> None:
        """Force the file to disk and release it."""
        with self._explained(), self._file:
            os.fsync(self._file.fileno())
