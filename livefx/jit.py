"""Compiling kernels with Numba, and a disk cache whose every failure costs a recompile and nothing more.

Numba's own cache misses edits to helpers in other files, raises on a truncated or unwritable folder, and would run
damaged machine code. This one is keyed by all kernel sources, and checks each entry's digest.

It relies on private parts of Numba. If a release changes them, kernels are compiled afresh in every process.
"""

import hashlib
import logging
import os
import pickle
import re
import secrets
import shutil
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from threading import Lock
from typing import Any, Generic, ParamSpec, TypeVar, cast, get_type_hints

import llvmlite
import numba
import numpy as np

from livefx.folders import cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])
Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

FIRST, LATER, ON_USE = range(3)
before_compiling: list[Callable[[], None]] = []
"""Functions that are each called once, just before the first kernel that the cache lacks is compiled."""

_KERNEL_SOURCES = (
    "jit.py",
    "lanes.py",
    "color/*.py",
    "metering/*.py",
    "effects/**/*.py",
    "engine/**/*.py",
    "live/chroma.py",
    "studio/scaling.py",
    "devices/i420_kernel.py",
)
_DIGEST_BYTES = hashlib.sha256().digest_size
_OPTIONS = {"nogil": True, "fastmath": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_SCALARS = {float: numba.float32, int: numba.int64, bool: numba.boolean}
_KEPT_FOLDERS = 5  # Several installations can share one cache without pruning each other's kernels.
_KEPT_SECONDS = 30 * 24 * 3600
_log = logging.getLogger(__name__)
_compiling = Lock()
if hasattr(os, "register_at_fork"):  # a child would wait for ever on a compile that only its parent goes on with
    os.register_at_fork(
        before=_compiling.acquire, after_in_parent=_compiling.release, after_in_child=_compiling.release
    )


@cache
def kernel_folder() -> Path:
    package = Path(__file__).parent
    digest = hashlib.sha256(f"{sys.version} {numba.__version__} {llvmlite.__version__} {np.__version__}".encode())
    for path in sorted(path for pattern in _KERNEL_SOURCES for path in package.glob(pattern)):
        digest.update(path.read_bytes())
    return cache_folder() / f"kernels-{digest.hexdigest()[:16]}"


@cache
def _mark_used_and_prune(current: Path) -> None:
    """Delete the kernel folders of other versions that have not been used lately. This runs once in a process."""
    try:
        os.utime(current)
        folders = [path for path in current.parent.iterdir() if re.fullmatch("kernels-[0-9a-f]{16}", path.name)]
        last_used = {path: path.lstat().st_mtime for path in folders if path != current}
        for rank, path in enumerate(sorted(last_used, key=last_used.__getitem__, reverse=True), start=2):
            if rank > _KEPT_FOLDERS or time.time() - last_used[path] > _KEPT_SECONDS:
                _log.debug("Removing the old kernel cache %s.", path)
                shutil.rmtree(path, ignore_errors=True)
    except OSError as error:
        _log.debug("Old kernel caches could not be pruned: %r", error)


def can_store_kernels() -> bool:
    """Return whether a kernel that one process compiles would be kept for others."""
    try:
        kernel_folder().mkdir(parents=True, exist_ok=True)
    except OSError as error:
        _log.debug("The kernel cache cannot be made: %r", error)
        return False
    return os.access(kernel_folder(), os.W_OK)


def announce_compiling() -> None:
    while before_compiling:
        before_compiling.pop()()


class _Cache:
    """The stored machine code of one kernel, with the methods that a Numba dispatcher calls on its cache."""

    def __init__(self, name: str) -> None:
        self.name = name.strip()

    def attach(self, dispatcher: Any) -> None:
        if not hasattr(dispatcher, "_cache"):
            raise AttributeError("Numba's dispatcher has no _cache")
        dispatcher._cache = self

    def _path(self, signature: object, context: Any) -> Path:
        key = f"{self.name} {signature} {context.codegen().magic_tuple()}"  # the last names the processor
        return kernel_folder() / hashlib.sha256(key.encode()).hexdigest()[:24]

    def holds(self, signature: object, dispatcher: Any) -> bool:
        with suppress(Exception):  # Compiling meets the same fault, and logs it.
            return self._path(signature, dispatcher.targetctx).exists()
        return False

    def load_overload(self, signature: object, context: Any) -> Any:
        try:
            from numba.core.compiler import CompileResult
            from numba.core.runtime import rtsys

            path = self._path(signature, context)
            entry = path.read_bytes()
            digest, payload = entry[:_DIGEST_BYTES], entry[_DIGEST_BYTES:]
            if hashlib.sha256(payload).digest() != digest:
                raise ValueError(f"{path} is damaged")
            _mark_used_and_prune(path.parent)
            rtsys.initialize(context)  # all that compiled code needs; a full refresh takes 0.3 s longer
            return CompileResult._rebuild(context, *pickle.loads(payload))
        except FileNotFoundError:
            _log.debug("%s is not in the kernel cache yet.", self.name)
        except Exception as error:
            _log.debug("%s could not be loaded from the kernel cache: %r", self.name, error)
        announce_compiling()
        return None

    def save_overload(self, signature: object, result: Any) -> None:
        try:
            from numba.core.serialize import dumps

            payload = dumps(result._reduce())
            path = self._path(result.signature.args, result.target_context)
            path.parent.mkdir(parents=True, exist_ok=True)
            _mark_used_and_prune(path.parent)
            partial = path.with_suffix(f".{secrets.token_hex(4)}")
            partial.write_bytes(hashlib.sha256(payload).digest() + payload)
            partial.replace(path)
        except Exception as error:
            _log.debug("%s could not be saved in the kernel cache: %r", self.name, error)

    def flush(self) -> None:
        """Do nothing. Entries never go stale, because the folder's name changes with the sources."""


def _dispatcher(function: Callable[..., Any], **options: bool) -> Any:
    """Wrap a function with Numba, with its float literals as float32. One float64 would halve a whole loop's speed."""
    code = function.__code__
    constants = tuple(np.float32(value) if isinstance(value, float) else value for value in code.co_consts)
    function.__code__ = code.replace(co_consts=constants)
    return numba.njit(**_OPTIONS, **options)(function)


class Kernel(Generic[Arguments, Result]):
    """A function compiled on first use, for the one signature that its annotations give. It releases the GIL.

    `float` is float32, `int` is int64, and an array is `Annotated` with its Numba type. Closures of one function
    each need their own `variant`. Its `turn` says when it is compiled ahead, if at all.
    """

    def __init__(self, function: Callable[Arguments, Result], variant: object = "", *, turn: int = FIRST) -> None:
        hints = get_type_hints(function, include_extras=True)
        self._signature = tuple(
            _SCALARS.get(hint) or hint.__metadata__[0] for name, hint in hints.items() if name != "return"
        )
        self._function = function
        self._dispatcher = _dispatcher(function)
        self._cache = _Cache(f"{function.__module__}.{function.__qualname__} {variant}")
        self._ready = False
        _kernels.append((turn, self))

    @property
    def at_hand(self) -> bool:
        """Whether it would be ready without compiling."""
        return self._ready or self._cache.holds(self._signature, self._dispatcher)

    def compile(self) -> None:
        with _compiling:
            if not self._ready:
                if not self._compile_with_cache():
                    announce_compiling()
                    self._dispatcher = _dispatcher(self._function)
                    self._dispatcher.compile(self._signature)
                self._dispatcher.disable_compile()
                self._ready = True

    def _compile_with_cache(self) -> bool:
        """Compile through the cache, and return whether that worked. If not, the caller compiles without it."""
        try:
            self._cache.attach(self._dispatcher)
            self._dispatcher.compile(self._signature)
        except Exception as error:
            _log.debug("%s is compiled without the kernel cache: %r", self._cache.name, error)
            return False
        return True

    def __call__(self, *arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        if not self._ready:
            self.compile()
        return cast(Result, self._dispatcher(*arguments, **keywords))


kernel = Kernel
_kernels: list[tuple[int, Kernel[..., Any]]] = []


def later_kernel(function: Callable[Arguments, Result]) -> Kernel[Arguments, Result]:
    """Declare a kernel that the usual looks do not need, so that a first start compiles it after its first picture."""
    return Kernel(function, turn=LATER)


def rare_kernel(function: Callable[Arguments, Result]) -> Kernel[Arguments, Result]:
    """Declare a kernel that only some kinds of input need, so that it is compiled only when it is used."""
    return Kernel(function, turn=ON_USE)


def kernels_until(turn: int) -> list[Kernel[..., Any]]:
    """Return the kernels defined so far whose turn to be compiled is `turn` or an earlier one."""
    return [each for own, each in _kernels if own <= turn]


def inline(function: Function) -> Function:
    """Declare a helper that only kernels call. It is inlined, so that their loops still vectorise."""
    return cast(Function, _dispatcher(function, forceinline=True, no_cpython_wrapper=True))
