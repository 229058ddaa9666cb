"""Compiled loops, kept on disk from one run to the next."""

from __future__ import annotations

import atexit
import shutil
import tempfile
from collections.abc import Callable
from typing import TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., object])


def compiled(*, fastmath: bool = False) -> Callable[[F], F]:
    """Numba keeps the code beside the source or, if that is read-only, in the user's cache folder.

    With neither to write to it would refuse to run, so it then gets a folder for this run alone.
    """

    def decorate(function: F) -> F:
        jit = numba.njit(cache=True, nogil=True, fastmath=fastmath)
        try:
            return cast(F, jit(function))
        except RuntimeError:
            folder = tempfile.mkdtemp(prefix="lungscope-compiled-")
            atexit.register(shutil.rmtree, folder, ignore_errors=True)
            vars(numba.config)["CACHE_DIR"] = folder
            return cast(F, jit(function))

    return decorate
