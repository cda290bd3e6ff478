"""Keeps BLAS to one thread while the engine's own threads are at work.

Otherwise each worker starts as many BLAS threads as there are cores, and they fight. numpy has no
call for this, and threadpoolctl does not come with QGIS.
"""

from __future__ import annotations

import ctypes
import functools
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np

_lock = threading.Lock()
_users = 0  # how many `single_threaded_blas` blocks are open
_original_threads = 1


def numpy_library() -> str:
    """Return the path of numpy's compiled core, through which Unix finds its BLAS's symbols."""
    names = (f"numpy.{package}._multiarray_umath" for package in ("_core", "core"))
    files = (getattr(sys.modules.get(name), "__file__", None) or "" for name in names)
    return next((file for file in files if not file.endswith(".py") and file), np.__file__)


@functools.cache
def _controls() -> tuple[Any, Any] | None:
    """OpenBLAS's getter and setter of its thread count; None under another BLAS."""
    paths, home = [numpy_library()], Path(np.__file__).parent
    # Windows needs the bundled DLL itself.
    for folder in (home.parent / "numpy.libs", home / ".libs"):
        paths += map(str, folder.glob("*openblas*.dll"))
    for path in paths:
        for prefix in ("openblas", "scipy_openblas"):
            for suffix in ("", "64_"):
                with suppress(OSError, AttributeError):
                    library = ctypes.CDLL(path)
                    return (
                        library[f"{prefix}_get_num_threads{suffix}"],
                        library[f"{prefix}_set_num_threads{suffix}"],
                    )
    return None


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    """Limit OpenBLAS to one thread inside a `with` block. Under another BLAS it does nothing.

    The setting is process-wide, so the last user to leave restores what the first one found.
    """
    global _users, _original_threads
    controls = _controls()
    if controls is None:
        yield
        return
    get_threads, set_threads = controls
    with _lock:
        if _users == 0:
            _original_threads = get_threads()
            set_threads(1)
        _users += 1
    try:
        yield
    finally:
        with _lock:
            _users -= 1
            if _users == 0:
                set_threads(_original_threads)
