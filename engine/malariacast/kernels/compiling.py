"""The decorators that compile kernels, and the folder that keeps the machine code."""

import hashlib
import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from platformdirs import user_cache_dir

from malariacast.kernels.machine_code import MachineCode

Function = TypeVar("Function", bound=Callable[..., Any])


def _cache_folder() -> Path | None:
    """A writable folder named after every kernel's source: numba misses a change in a callee's file."""
    sources = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    name = "kernels-" + hashlib.sha256(sources).hexdigest()[:12]
    for parent in (os.environ.get("NUMBA_CACHE_DIR"), user_cache_dir("malariacast", appauthor=False)):
        if not parent:
            continue
        folder = Path(parent) / name
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    return None


CACHE_FOLDER = _cache_folder()


def _compiler(from_python: bool, fastmath: set[str], **options: Any) -> Callable[[Function], Function]:
    def compile_lazily(function: Function) -> Function:
        folder = CACHE_FOLDER if from_python else None
        # numba wants a writable folder when it wraps a function. Other libraries keep their own.
        config: Any = numba.config
        theirs, config.CACHE_DIR = config.CACHE_DIR, str(CACHE_FOLDER or "")
        try:
            jit = cast(Any, numba.njit)(
                nogil=True,
                cache=folder is not None,
                error_model="numpy",
                fastmath=fastmath,
                no_cpython_wrapper=not from_python,
                no_cfunc_wrapper=True,
                **options,
            )
            compiled = jit(function)
        finally:
            config.CACHE_DIR = theirs
        if folder is not None and not config.DISABLE_JIT:
            compiled._cache._cache_file = MachineCode(folder, f"{function.__module__}.{function.__qualname__}")
        return cast(Function, compiled)

    return compile_lazily


kernel = _compiler(True, {"contract"})
allocating = _compiler(False, {"contract"})
"""For functions that only kernels call: without a Python wrapper they compile much faster."""
helper = _compiler(False, {"contract"}, _nrt=False)
"""The same, for one that makes no array. It counts no references, which would cost more than its arithmetic."""
inlined = _compiler(False, {"contract"}, _nrt=False, forceinline=True)
"""A scalar helper inside loops that must vectorise."""
summing = _compiler(False, {"contract", "reassoc"}, _nrt=False)
"""A helper whose sums may change order, so that they vectorise."""
