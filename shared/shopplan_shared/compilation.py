"""A planner's Numba search, compiled once into the cache folder.

Compiling takes tens of seconds. A process of its own does it (`shopplan_services.precompile`), so
no plan ever waits for it: until it is done, the planner works without the compiled search.
"""

import fcntl
import hashlib
import inspect
import logging
import platform
import subprocess
import sys
import threading
from collections.abc import Callable, Collection, Sequence
from functools import cached_property
from importlib import import_module, metadata
from pathlib import Path
from types import ModuleType
from typing import Any, Generic, TypeVar

from shopplan_shared.budget import Budget
from shopplan_shared.cache_folder import cache_folder

_Search = TypeVar("_Search")
_POLL_SECONDS = 0.01
_LOADING_SECONDS = 0.6

_log = logging.getLogger(__name__)
# Numba's cache folder is one setting for the whole process.
_numba_lock = threading.Lock()


class Compiled(Generic[_Search]):
    """`build` makes the entry points with `compiler_for`, and calls each once."""

    def __init__(self, kind: str, sources: Sequence[Path], build: Callable[[], _Search]) -> None:
        self._kind = kind
        self._sources = sources
        self._build = build
        self._lock = threading.Lock()
        self._loader: threading.Thread | None = None
        self._compiler: subprocess.Popen[bytes] | None = None
        self.loaded: _Search | None = None

    @property
    def is_ready(self) -> bool:
        """Whether it is in the cache."""
        return (self._folder / "ready").exists()

    def within(self, budget: Budget) -> _Search | None:
        """The search, if it can be had in time. Otherwise it is on its way for a later call."""
        if self.loaded is not None or budget.remaining < _LOADING_SECONDS:
            return self.loaded
        if not self.is_ready:
            self._start_compiler()
            return None
        with self._lock:
            if self._loader is None:
                self._loader = threading.Thread(target=self._load, name=f"load-{self._kind}")
                self._loader.start()
        while self._loader.is_alive() and not budget.spent:
            self._loader.join(_POLL_SECONDS)
        return self.loaded

    def warm_up(self, budget: Budget) -> None:
        """Compile if need be, and load. If the budget is cancelled, the compiler is stopped too."""
        if not self.is_ready:
            compiler = self._start_compiler()
            with budget.stopping(compiler.terminate):
                if compiler.wait() > 0:
                    _log.warning("cannot compile into %s; set SHOPPLAN_CACHE", self._folder)
        self.within(budget)

    def compile(self) -> None:
        """Returns once the cache holds the search."""
        if self.is_ready:
            return
        self._folder.mkdir(parents=True, exist_ok=True)
        with (self._folder / "lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not self.is_ready:
                self._load()
                (self._folder / "ready").touch()

    @cached_property
    def _folder(self) -> Path:
        """Named after all that makes compiled code stale: Numba would compile again on the spot."""
        digest = hashlib.blake2b(digest_size=8)
        for source in self._sources:
            digest.update(source.read_bytes() + f"{source}{source.stat().st_mtime_ns}".encode())
        digest.update(repr((metadata.version("numba"), sys.version, _processor())).encode())
        return cache_folder() / "compiled" / f"{self._kind}-{digest.hexdigest()}"

    def _start_compiler(self) -> subprocess.Popen[bytes]:
        with self._lock:
            if self._compiler is None:
                _log.info("compiling the %s search in the background, once", self._kind)
                self._compiler = subprocess.Popen(
                    [sys.executable, "-P", "-m", "shopplan_services.precompile", self._kind],
                    stdin=subprocess.DEVNULL,
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.DEVNULL,
                )
            return self._compiler

    def _load(self) -> None:
        with _numba_lock:
            import numba

            numba.config.CACHE_DIR = str(self._folder)  # type: ignore[attr-defined]
            self.loaded = self._build()


def sources_of(package: ModuleType) -> list[Path]:
    return sorted(Path(package.__path__[0]).glob("*.py"))


def compiler_for(package: ModuleType, inlined: Collection[str]) -> Callable[[Any], Any]:
    """A decorator for entry points into a package of plain functions."""
    import numba
    from numba.extending import register_jitable

    # The engines allocate nothing, so reference counting would be pure overhead.
    options: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
    for source in sources_of(package):
        module = import_module(f"{package.__name__}.{source.stem}")
        for name, function in inspect.getmembers(module, inspect.isfunction):
            if function.__module__ == module.__name__:
                register_jitable(forceinline=name in inlined, **options)(function)
    return lambda function: numba.njit(cache=True, nogil=True, **options)(function)


def _processor() -> str:
    """Compiled code is specific to the processor's features."""
    try:
        with Path("/proc/cpuinfo").open(encoding="utf-8") as lines:
            return next((line for line in lines if line.startswith(("flags", "Features"))), "")
    except OSError:
        return platform.machine()
