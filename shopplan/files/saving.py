"""Puts files in place whole or not at all, and leaves other files alone."""

import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from shopplan_contracts import InputError


def save_file(path: str, content: bytes) -> None:
    with replacing(path) as draft:
        draft.write_bytes(content)


@contextmanager
def replacing(path: str) -> Iterator[Path]:
    """A file to write, which then takes the place of `path`."""
    target = Path(path).resolve()
    if target.exists() and not target.is_file():
        raise InputError([f"{path}: this is not an ordinary file; give another name"])
    with _staging(path, target.parent) as stage:
        yield (draft := stage / "new")
        _finish(draft, target)
        os.replace(draft, target)


def save_folder(path: str, files: Mapping[str, bytes], stale: Iterable[str]) -> None:
    """Writes `files` and removes `stale`. If a step fails, the earlier ones are undone."""
    target = Path(path).resolve()
    with _staging(path, target if target.is_dir() else target.parent) as stage:
        new, old = stage / "new", stage / "old"
        new.mkdir()
        old.mkdir()
        for name, content in files.items():
            (new / name).write_bytes(content)
            _finish(new / name, target / name)
        if not target.is_dir():
            new.rename(target)
            return
        replaced = [name for name in dict.fromkeys([*files, *stale]) if (target / name).is_file()]
        moves = [(target / name, old / name) for name in replaced]
        moves += [(new / name, target / name) for name in files]
        done = []
        try:
            for source, destination in moves:
                os.replace(source, destination)
                done.append((destination, source))
        except BaseException:
            for source, destination in reversed(done):
                os.replace(source, destination)
            raise


def _finish(draft: Path, target: Path) -> None:
    with draft.open("r+b") as file:
        os.fsync(file.fileno())
    with suppress(FileNotFoundError, NotADirectoryError):
        shutil.copymode(target, draft)


@contextmanager
def _staging(path: str, folder: Path) -> Iterator[Path]:
    """A folder beside the target, since only a rename within one disk is atomic."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".shopplan-", dir=folder) as stage:
            yield Path(stage)
    except OSError as error:
        fix = "check the path, and that no program has the file open"
        raise InputError([f"{path}: cannot be written: {error.strerror}; {fix}"]) from None
