"""The engine, compiled by Numba and kept in the cache folder.

Compiling takes tens of seconds, once. It is done by a process of its own (this package, run with
`python -m`), so no plan ever waits for it: until it is done the search runs as plain Python.
"""

import fcntl
import hashlib
import inspect
import platform
import subprocess
import sys
import threading
from collections.abc import Callable
from functools import cache
from importlib import import_module, metadata
from pathlib import Path
from typing import Any

from shopplan_services.scheduling import engine
from shopplan_services.scheduling.kernels import PLAIN, Kernels, exercise, pack, unpack
from shopplan_shared.budget import Budget
from shopplan_shared.cache_folder import cache_folder

_SOURCES = sorted(Path(engine.__file__).parent.glob("*.py"))
_POLL_SECONDS = 0.01
_LOADING_SECONDS = 0.6

# Passing the tables to a call costs more than these functions do.
_INLINED = {
    *("fit", "changeover", "ready_time", "place", "commit", "closing_step", "opening_step"),
    *("touch", "below", "chance", "put_beside", "outcome", "_due", "_offer", "_closes_cycle"),
    *("_offer_jump", "_rank_at", "_pick_mode", "_rigid", "_queue_up"),
}

_lock = threading.Lock()
_loader: threading.Thread | None = None
_loaded: Kernels | None = None
_compiler: subprocess.Popen[bytes] | None = None


def best_kernels(budget: Budget) -> Kernels:
    """The compiled engine if it can be had within the budget; otherwise the plain one."""
    global _loader
    if _loaded is None and budget.remaining > _LOADING_SECONDS:
        if not _ready().exists():
            _start_compiler()
            return PLAIN
        with _lock:
            if _loader is None:
                _loader = threading.Thread(target=_load, name="load-search")
                _loader.start()
        while _loader.is_alive() and not budget.spent:
            _loader.join(_POLL_SECONDS)
    return _loaded or PLAIN


def warm_up(budget: Budget) -> None:
    """Compile if need be, and load. If the budget is cancelled, the compiler is stopped too."""
    if not _ready().exists():
        compiler = _start_compiler()
        with budget.stopping(compiler.terminate):
            compiler.wait()
    best_kernels(budget)


def compile_now() -> None:
    """Returns once the cache holds the compiled engine."""
    _folder().mkdir(parents=True, exist_ok=True)
    with (_folder() / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not _ready().exists():
            _load()
            _ready().touch()


@cache
def _folder() -> Path:
    """Numba notices a change only in the file of an entry point, so the folder's name must."""
    digest = hashlib.blake2b(digest_size=8)
    for source in (*_SOURCES, Path(__file__)):
        digest.update(source.read_bytes() + str(source.stat().st_mtime_ns).encode())
    versions = (metadata.version("numba"), sys.version, platform.machine(), _processor(), __file__)
    digest.update(repr(versions).encode())
    return cache_folder() / "search" / digest.hexdigest()


def _processor() -> str:
    """Compiled code is specific to the processor's features."""
    try:
        with Path("/proc/cpuinfo").open(encoding="utf-8") as lines:
            return next((line for line in lines if line.startswith(("flags", "Features"))), "")
    except OSError:
        return platform.processor()


def _ready() -> Path:
    return _folder() / "ready"


def _start_compiler() -> subprocess.Popen[bytes]:
    global _compiler
    with _lock:
        if _compiler is None:
            _compiler = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
            )
        return _compiler


def _load() -> None:
    global _loaded
    import numba
    from numba.extending import register_jitable

    numba.config.CACHE_DIR = str(_folder())  # type: ignore[attr-defined]
    # The engine allocates nothing, so reference counting would be pure overhead.
    options: dict[str, Any] = {"_nrt": False, "error_model": "numpy"}
    for source in _SOURCES:
        module = import_module(f"{engine.__name__}.{source.stem}")
        for name, function in inspect.getmembers(module, inspect.isfunction):
            if function.__module__ == module.__name__:
                inline = name in _INLINED
                register_jitable(forceinline=inline, no_cfunc_wrapper=True, **options)(function)

    def entry_point(function: Callable[..., Any]) -> Any:
        return numba.njit(cache=True, nogil=True, **options)(function)

    kernels = Kernels(
        pack=pack,
        unpack=unpack,
        evaluate=entry_point(PLAIN.evaluate),
        dispatch=entry_point(PLAIN.dispatch),
        tabu_search=entry_point(PLAIN.tabu_search),
        anneal=entry_point(PLAIN.anneal),
    )
    exercise(kernels)
    _loaded = kernels
