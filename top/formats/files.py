"""Writing files whole or not at all, under safe names."""

from __future__ import annotations

import contextlib
import hashlib
import os
import re
import tempfile
import uuid
from pathlib import Path

from top.problem.errors import StorageError


def write_atomically(path: Path, content: bytes | str, scratch: str | None = None) -> None:
    """Replace `path` in one step. A writer that holds a lock can name the `scratch` file, so none pile up."""
    data = content.encode(errors="backslashreplace") if isinstance(content, str) else content
    temporary = path.parent / (scratch or f".{uuid.uuid4().hex}.part")
    try:
        if path.exists() and not path.is_file() and not path.is_dir():  # a pipe or device is not replaced
            path.write_bytes(data)
            return
        path.parent.mkdir(parents=True, exist_ok=True)
        with open(temporary, "wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        os.replace(temporary, path)
    except OSError as error:
        raise StorageError(f"{path}: cannot be written: {error.strerror}") from None
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()


def check_writable(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=folder, buffering=0) as probe:
            probe.write(b"\n")
            os.fsync(probe.fileno())
    except OSError as error:
        raise StorageError(f"{folder}: cannot be written: {error.strerror}") from None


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
