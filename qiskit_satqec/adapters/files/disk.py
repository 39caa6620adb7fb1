"""Bytes to and from the disk: bounded reads and atomic writes."""

from __future__ import annotations

import os
import secrets
import shutil
from pathlib import Path

from ...exceptions import SatQECError, brief

PathLike = str | os.PathLike[str]

MAX_FILE_BYTES = 256 * 2**20


def as_path(path: object) -> Path:
    """Return an argument as a path, with ``~`` expanded."""
    name = os.fspath(path) if isinstance(path, os.PathLike) else path
    if not isinstance(name, str) or not name or "\0" in name:
        raise SatQECError(f"expected the path of a file, not {brief(path)}")
    return Path(os.path.expanduser(name))


def read_bytes(path: Path) -> bytes:
    """Return the contents of a file or a pipe, unless they pass the limit."""
    data = bytearray()
    try:
        with path.open("rb") as file:
            size = os.fstat(file.fileno()).st_size
            while max(size, len(data)) <= MAX_FILE_BYTES and (chunk := file.read(2**20)):
                data += chunk
    except OSError as error:
        raise SatQECError(f"cannot read {path}: {error.strerror}") from None
    if max(size, len(data)) > MAX_FILE_BYTES:
        raise SatQECError(f"{path} is larger than {MAX_FILE_BYTES >> 20} MiB, the limit for a file")
    return bytes(data)


def check_writable(path: PathLike) -> None:
    """Refuse a path that cannot be written, before the work that would fill it is done."""
    target = as_path(path)
    folder = os.path.dirname(os.path.realpath(target))
    if os.path.isdir(target):
        cause = "it is a folder"
    elif os.path.exists(target) and not os.access(target, os.W_OK):
        cause = "it is read-only"
    elif _is_stream(target):
        return
    elif not os.path.isdir(folder):
        cause = f"there is no folder {folder}"
    elif not os.access(folder, os.W_OK):
        cause = "its folder is read-only"
    else:
        return
    raise SatQECError(f"cannot write {target}: {cause}")


def _is_stream(path: Path) -> bool:
    return os.path.exists(path) and not os.path.isfile(path)


def atomic_write(path: PathLike, contents: str | bytes) -> None:
    """Replace a file in one step, so that a failure leaves the old one whole. Text is UTF-8."""
    check_writable(path)
    given = as_path(path)
    data = contents.encode() if isinstance(contents, str) else contents
    target = Path(os.path.realpath(given))  # a link stays a link
    scratch = target.with_name(f".satqec-{secrets.token_hex(8)}.tmp")
    try:
        if _is_stream(given):
            given.write_bytes(data)
            return
        try:
            with scratch.open("xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, scratch)
            os.replace(scratch, target)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise SatQECError(f"cannot write {given}: {error.strerror}") from None
