"""The folder in which a local stack keeps its data."""

import fcntl
import json
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

from shopplan_contracts import InputError

FORMAT = 1
# Long enough for the watchdog of a stack that was just killed to finish its work.
_LOCK_SECONDS = 1.0


@dataclass(frozen=True)
class DataFolder:
    path: Path
    lock: int  # the file descriptor that holds the lock

    @property
    def endpoints(self) -> Path:
        return self.path / "endpoints.json"

    @property
    def kafka(self) -> Path:
        return self.path / "kafka"

    @property
    def logs(self) -> Path:
        return self.path / "logs"

    @property
    def run(self) -> Path:
        """Files that mean nothing once the stack has stopped."""
        return self.path / "run"


@contextmanager
def data_folder(path: Path) -> Iterator[DataFolder]:
    """Create or reopen the folder, and keep every other stack out of it."""
    path = path.absolute()
    with ExitStack() as stack:
        try:
            path.mkdir(parents=True, exist_ok=True)
            lock = stack.enter_context((path / "shopplan.lock").open("a"))
            folder = DataFolder(path, lock.fileno())
            _lock(folder)
            _check_format(folder)
            folder.endpoints.unlink(missing_ok=True)
            folder.logs.mkdir(exist_ok=True)
            folder.run.mkdir(exist_ok=True)
        except OSError as error:
            fault = f"{path}: cannot keep data here ({error.strerror})."
            raise InputError([f"{fault} Give --data a folder that you can write to."]) from error
        yield folder


def write_json(path: Path, value: object) -> None:
    """Readers see the whole file or none."""
    draft = path.with_name(f"{path.name}.part")
    draft.write_text(json.dumps(value) + "\n")
    draft.replace(path)


def _lock(folder: DataFolder) -> None:
    deadline = time.monotonic() + _LOCK_SECONDS
    while True:
        try:
            fcntl.flock(folder.lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            return
        except BlockingIOError:
            if time.monotonic() > deadline:
                fault = f"{folder.path}: another shopplan is already running on this folder."
                raise InputError([f"{fault} Stop it, or give --data another folder."]) from None
            time.sleep(0.05)


def _check_format(folder: DataFolder) -> None:
    marker = folder.path / "shopplan-data.json"
    if not marker.exists():
        if folder.kafka.exists():
            fault = f"{folder.kafka}: this is not shopplan's data, for {marker.name} is missing."
            raise InputError([f"{fault} Give --data another folder."])
        write_json(marker, {"format": FORMAT})
        return
    try:
        found = int(json.loads(marker.read_bytes())["format"])
    except (ValueError, KeyError, TypeError):
        fault = f'{marker}: expected the like of {{"format": {FORMAT}}}.'
        raise InputError([f"{fault} Restore the file, or give --data another folder."]) from None
    if found > FORMAT:
        fault = f"{marker}: the data has format {found}, and this release reads up to {FORMAT}."
        raise InputError([f"{fault} Upgrade shopplan, or give --data another folder."])
