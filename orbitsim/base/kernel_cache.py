"""Machine code on disk.

numba's own cache looks only at a function's own file, so it runs stale code after a callee elsewhere has changed.
It also fails for good on a damaged file, and its paths can pass the 260 characters that Windows allows. Here each
compiled kernel is one checksummed file, named after everything that went into it.

numba has no public way to replace its cache, so this file alone touches its internals. Wherever they are not as
expected, a kernel is simply compiled.
"""

import hashlib
import pickle
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from itertools import takewhile
from pathlib import Path
from typing import Any

import numba
import numpy as np

from orbitsim.base.code_digest import code_digest
from orbitsim.base.files import PACKAGE, cache_folder, replacing

_CHECKSUM_BYTES = 32
_listeners: list[Callable[[str], None]] = []


def _folders() -> list[Path]:
    chosen = numba.config.CACHE_DIR  # type: ignore[attr-defined]
    return [root / "kernels" for root in ([Path(chosen)] if chosen else [PACKAGE / "__pycache__", cache_folder()])]


def _can_write(folder: Path) -> bool:
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
        return True
    return False


@cache
def kernel_folder() -> Path | None:
    """The first folder that can be written."""
    return next(filter(_can_write, _folders()), None)


@cache
def read_only_folders() -> list[Path]:
    """Those before it. In an image or a shared installation, they hold what `orbitsim compile` left there."""
    return list(takewhile(lambda folder: not _can_write(folder), _folders()))


@contextmanager
def before_compiling(listener: Callable[[str], None]) -> Iterator[None]:
    """Call `listener` with the module of each kernel that is not in the cache. It may put the kernel there."""
    _listeners.append(listener)
    try:
        yield
    finally:
        _listeners.remove(listener)


def lean_options() -> dict[str, bool]:
    """Those that leave out reference counting and the entry from C, as far as this numba knows them."""
    wanted = {"no_cfunc_wrapper": True, "_nrt": False}
    with suppress(ImportError):
        from numba.core.options import DefaultOptions

        return {name: value for name, value in wanted.items() if hasattr(DefaultOptions, name)}
    return {}


def keep_on_disk(compiled: Any, function: Callable[..., object]) -> None:
    """Give one of the package's compiled functions its cache."""
    with suppress(Exception):
        from numba.core.caching import NullCache

        if isinstance(compiled._cache, NullCache) and function.__module__.startswith("orbitsim."):
            compiled._cache = _KernelCache(function, compiled._cache)


class _KernelCache:
    def __init__(self, function: Callable[..., object], no_cache: object) -> None:
        self._function = function
        self._no_cache = no_cache

    def __getattr__(self, name: str) -> Any:
        """Whatever else numba asks of a cache is answered as if there were none."""
        return getattr(self._no_cache, name)

    def load_overload(self, *request: Any, **_: Any) -> Any:
        """None, which makes numba compile, where the file is missing or damaged.

        numba's own cache first loads all of its compiler, which takes half a second and which kernels do not need.
        """
        if (found := self._load(request)) is not None:
            return found
        for listener in list(_listeners):
            listener(self._function.__module__)
        return self._load(request)

    def _load(self, request: tuple[Any, ...]) -> Any:
        for folder in filter(None, [kernel_folder(), *read_only_folders()]):
            with suppress(Exception):
                from numba.core.compiler import CompileResult

                signature, context = request
                stored = (folder / self._file_name(signature, context)).read_bytes()
                data = stored[_CHECKSUM_BYTES:]
                if hashlib.sha256(data).digest() == stored[:_CHECKSUM_BYTES]:
                    return CompileResult._rebuild(context, *pickle.loads(data))
        return None

    def save_overload(self, *answer: Any, **_: Any) -> None:
        with suppress(Exception):  # a full disk, too, only costs the next run some time
            from numba.core.serialize import dumps

            signature, result = answer
            if (path := self._path(signature, result.target_context)) and not result.library.has_dynamic_globals:
                data = dumps(result._reduce())
                with replacing(path) as scratch:
                    scratch.write_bytes(hashlib.sha256(data).digest() + data)

    def _path(self, signature: Any, context: Any) -> Path | None:
        folder = kernel_folder()
        return folder and folder / self._file_name(signature, context)

    def _file_name(self, signature: Any, context: Any) -> str:
        config: Any = numba.config
        tools = numba.__version__, np.__version__, sys.implementation.cache_tag, config.BOUNDSCHECK, int(config.OPT)
        code = code_digest(self._function, numba.core.sigutils.normalize_signature(signature)[0])
        key = repr((code, tools, context.codegen().magic_tuple()))
        return hashlib.sha256(key.encode()).hexdigest()[:20]
