"""Writes every file: whole or not at all, on disk on return, and never over a study or settings."""

import json
import os
import re
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

MAX_SETTINGS_BYTES = 2**20
_DATABASE = b"SQLite format 3\0", bytes.fromhex("d9d505f920a163d7")  # and its journal
# Looks for the two required keys, so that settings with a mistake in them are safe too.
_SETTINGS = re.compile(r"""^[ \t\[]*["']?(horizon|parameters)["']?[ \t]*[=.\]]""", re.M | re.I)
_LIST = re.compile(r"^[^\n,]*\w[^\n,]*(, *(int|float) *)?(, *[-+]?\d[-+\d.eE]* *){5}\n?", re.I)


def check_output(path: Path) -> None:
    """Refuse a path that cannot be written, or that holds something too precious to replace."""
    if not path.parent.is_dir():
        raise FileNotFoundError(f"cannot write {path}: the folder {path.parent} does not exist")
    if path.is_dir():
        raise IsADirectoryError(f"cannot write {path}: it is a folder")
    if not path.is_file():
        return
    with path.open("rb") as file:
        head = file.read(MAX_SETTINGS_BYTES)
    text = head.decode(json.detect_encoding(head), "replace").replace("\r", "\n")
    if (
        head.startswith(_DATABASE)
        or _SETTINGS.search(text)
        or _LIST.fullmatch(text.partition("\n")[0][:400])
    ):
        kind = "a study or another database" if head.startswith(_DATABASE) else "a settings file"
        raise ValueError(f"writing {path} would overwrite {kind}; choose another name")
    if not os.access(path, os.W_OK):
        raise PermissionError(f"cannot write {path}: it is read-only")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A draft to fill, which takes the place of ``path`` if the block ends well."""
    check_output(path)
    if path.exists() and (not path.is_file() or path.parent.as_posix() in ("/dev", "/dev/fd")):
        yield path  # a pipe, a device or an open descriptor can only be written to
        return
    target = path.resolve()
    with _draft(target) as draft:
        yield draft
        _sync(draft)
        with suppress(OSError):
            shutil.copymode(target, draft)
        os.replace(draft, target)


@contextmanager
def creating(path: Path) -> Iterator[Path]:
    """As `replacing`, but it raises `FileExistsError` if anything but an empty file is there."""
    with _draft(path) as draft:
        yield draft
        _sync(draft)
        try:
            os.link(draft, path)  # tests the name and takes it in one step
        except OSError:  # the name is taken, or the file system has no links
            if os.path.lexists(path) and (not path.is_file() or path.lstat().st_size):
                raise FileExistsError(f"{path} already exists, and is never overwritten") from None
            os.replace(draft, path)


def append(path: Path, data: bytes) -> None:
    """Add to a file that `replacing` began. If the disk fills, none of it is added."""
    with path.open("ab", buffering=0) as file:
        size = file.tell()
        rest = memoryview(data)
        try:
            while rest:
                rest = rest[file.write(rest) :]
        except OSError:
            file.truncate(size)
            raise


@contextmanager
def _draft(target: Path) -> Iterator[Path]:
    draft = target.with_name(f".fastcab-{secrets.token_hex(8)}")
    try:
        yield draft
    except OSError as error:
        if error.errno is None:
            raise
        raise type(error)(error.errno, f"cannot write {target}: {error.strerror}") from None
    finally:
        with suppress(OSError):
            draft.unlink()
    with suppress(OSError):  # Windows and some network file systems cannot sync a folder
        _sync(target.parent)


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY if path.is_dir() else os.O_RDWR)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
