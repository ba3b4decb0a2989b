"""Writing files whole or not at all, under safe names."""

from __future__ import annotations

import contextlib
import hashlib
import os
import re
import stat
import sys
import tempfile
import uuid
from pathlib import Path

from top.problem.errors import StorageError


def write_atomically(path: Path, content: bytes | str, scratch: str | None = None) -> None:
    """Replace a file in one step. It keeps its mode and owner, and a link to it stays a link.

    A writer that holds a lock can name the `scratch` file, so that none pile up.
    """
    data = content.encode(errors="backslashreplace") if isinstance(content, str) else content
    real = Path(os.path.realpath(path))
    temporary = real.parent / (scratch or f".{uuid.uuid4().hex}.part")
    try:
        if _is_device(path):
            path.write_bytes(data)
            return
        real.parent.mkdir(parents=True, exist_ok=True)
        with open(temporary, "wb") as file:
            if real.is_file():
                _copy_permissions(real, temporary)
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        os.replace(temporary, real)
    except OSError as error:
        raise StorageError(f"{path}: cannot be written: {error.strerror}") from None
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()


def _is_device(path: Path) -> bool:
    """Such as a pipe, which is written to and not replaced."""
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)


def _copy_permissions(old: Path, new: Path) -> None:
    status = old.stat()
    with contextlib.suppress(OSError, AttributeError):  # not every user, and not every system, can
        os.chown(new, status.st_uid, status.st_gid)
    with contextlib.suppress(OSError):
        os.chmod(new, stat.S_IMODE(status.st_mode))


def check_replaceable(path: Path) -> None:
    if os.path.isdir(path):
        raise StorageError(f"{path}: cannot be written: it is a folder")
    if sys.platform == "win32" and os.path.isfile(path):
        _check_not_in_use(path)
    if not _is_device(path):
        check_writable(Path(os.path.realpath(path)).parent, path)


def _check_not_in_use(path: Path) -> None:
    """Windows does not replace a file that a program such as Excel has open."""
    try:
        open(path, "r+b").close()
    except PermissionError:
        raise StorageError(
            f"{path}: cannot be written: it is read-only, or open in another program"
        ) from None


def check_writable(folder: Path, file: Path | None = None) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=folder, buffering=0) as probe:
            probe.write(b"\n")
            os.fsync(probe.fileno())
    except OSError as error:
        raise StorageError(f"{file or folder}: cannot be written: {error.strerror}") from None


def file_stem(name: str) -> str:
    """A file name for an instance's name. If it has to be changed, a hash keeps it apart from others."""
    safe = re.sub(r"[^\w.+=-]|^[.-]", "_", name)[:60]
    if (
        safe == name
        and safe
        and not re.fullmatch(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", safe, re.IGNORECASE)
    ):
        return safe
    return f"_{safe[:50]}-{hashlib.sha256(name.encode(errors='backslashreplace')).hexdigest()[:8]}"


def proof_path(folder: Path, name: str) -> Path:
    return folder / f"{file_stem(name)}.proof"
