"""The engine's matrices are small, and fastest on one thread: BLAS's others only wait for each other."""

import os
import threading
from collections.abc import Callable
from functools import cache, wraps
from importlib import import_module
from typing import Any, ParamSpec, TypeVar

from threadpoolctl import ThreadpoolController

from mortality_core.data.heap import keep_freed_memory

P = ParamSpec("P")
T = TypeVar("T")
_Limit = tuple[Any, int]  # a library, and the threads that the caller had given it

_lock = threading.Lock()
_inside: set[int] = set()  # the Python threads that are in the engine
_shared: list[_Limit] = []  # limits of the whole process, which the last of them to leave gives back


def on_one_thread(function: Callable[P, T]) -> Callable[P, T]:
    """Limit BLAS to one thread while the function runs. It takes microseconds, and a call from within takes none."""

    @wraps(function)
    def limited(*args: P.args, **options: P.kwargs) -> T:
        if (caller := threading.get_ident()) in _inside:
            return function(*args, **options)
        keep_freed_memory()
        own: list[_Limit] = []
        try:
            _enter(caller, own)
            return function(*args, **options)
        finally:
            _leave(caller, own)

    return limited


def _enter(caller: int, own: list[_Limit]) -> None:
    libraries = _libraries()
    with _lock:
        _inside.add(caller)
        for library in libraries:
            if (count := library.get_num_threads() or 1) > 1:
                # Under OpenMP, and in MKL, each Python thread has a limit of its own.
                is_shared = library.internal_api != "mkl" and getattr(library, "threading_layer", "") != "openmp"
                (_shared if is_shared else own).append((library, count))
                _set(library, 1)


def _leave(caller: int, own: list[_Limit]) -> None:
    with _lock:
        _inside.discard(caller)
        if not _inside:
            own += _shared
            _shared.clear()
        for library, count in own:
            _set(library, count)


def _set(library: Any, count: int) -> None:
    """threadpoolctl 3.8 gives OpenBLAS to the first thread that limits it, and then ignores all the others.

    Here any thread may be the last to leave, and none may keep the caller's threads from setting limits later.
    """
    getattr(library, "_real_set_num_threads", library.set_num_threads)(count)


@cache
def _libraries() -> list[Any]:
    import_module("scipy.linalg.lapack")  # it brings a BLAS of its own, which must not arrive unseen
    return list(ThreadpoolController().select(user_api="blas").lib_controllers)


def _forget_other_threads() -> None:
    """A forked child has only the thread that forked."""
    global _lock
    _lock = threading.Lock()
    _inside.intersection_update({threading.get_ident()})


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_other_threads)
