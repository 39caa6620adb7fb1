"""Bytes to and from the disk: bounded reads and atomic writes."""

import contextlib
import functools
import os
import secrets
import shutil
from collections.abc import Callable
from pathlib import Path
from typing import BinaryIO

from ..exceptions import SatQECError, brief

PathLike = str | os.PathLike[str]
Contents = str | bytes | Path  # text, written as UTF-8; bytes; or a file to copy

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
    elif is_stream(target):
        return
    elif not os.path.isdir(folder):
        cause = f"there is no folder {folder}"
    elif not os.access(folder, os.W_OK):
        cause = "its folder is read-only"
    else:
        return
    raise SatQECError(f"cannot write {target}: {cause}")


def is_stream(path: Path) -> bool:
    """Return whether a path is a pipe or a device, which is written to and never replaced."""
    return os.path.exists(path) and not os.path.isfile(path)


def atomic_write(path: PathLike, contents: Contents) -> None:
    """Replace a file in one step, so that a failure leaves the old one whole."""
    write_together((path, contents))


def write_together(*files: tuple[PathLike, Contents]) -> None:
    """Replace files that belong together: after a failure or Ctrl-C, all are as they were.

    Every new file is complete on the disk before the first old one is touched. A link stays a
    link. A pipe or a device is written to, and that cannot be taken back.
    """
    for path, _ in files:
        check_writable(path)
    given = Path()
    try:
        with contextlib.ExitStack() as leftovers:
            drafts = []
            for path, contents in sorted(files, key=lambda file: is_stream(as_path(file[0]))):
                if is_stream(given := as_path(path)):
                    _fill(given.open("wb"), contents)
                    continue
                target = Path(os.path.realpath(given))
                draft = _beside(target, leftovers)
                _fill(draft.open("xb"), contents, sync=True)
                if target.exists():
                    shutil.copymode(target, draft)
                drafts.append((given, draft, target))
            with contextlib.ExitStack() as undo:
                for given, draft, target in drafts:  # noqa: B007 (the message below names it)
                    if len(drafts) > 1:
                        undo.callback(_keeper(target, leftovers))
                    os.replace(draft, target)
                undo.pop_all()
    except OSError as error:
        raise SatQECError(f"cannot write {given}: {error.strerror}") from None


def _beside(target: Path, leftovers: contextlib.ExitStack) -> Path:
    """Return an unused name in the target's folder, whose file is deleted at the end."""
    scratch = target.with_name(f".satqec-{secrets.token_hex(8)}.tmp")
    leftovers.callback(scratch.unlink, missing_ok=True)
    return scratch


def _fill(file: BinaryIO, contents: Contents, sync: bool = False) -> None:
    with file:
        if isinstance(contents, Path):
            with contents.open("rb") as source:
                shutil.copyfileobj(source, file)
        else:
            file.write(contents.encode() if isinstance(contents, str) else contents)
        if sync:
            file.flush()
            os.fsync(file.fileno())


def _keeper(target: Path, leftovers: contextlib.ExitStack) -> Callable[[], None]:
    """Keep what a path holds now, and return the function that puts it back."""
    if not target.exists():
        return functools.partial(target.unlink, missing_ok=True)
    old = _beside(target, leftovers)
    try:
        os.link(target, old)
    except OSError:  # a file system without hard links
        shutil.copy2(target, old)
    return functools.partial(os.replace, old, target)
