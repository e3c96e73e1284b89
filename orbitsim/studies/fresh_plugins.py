"""Running a case on copies of the user's functions, so that no state passes from one case to the next.

cloudpickle makes the copies, as it does for workers. It copies an object's attributes, a closure's cells, and the
globals that the code of the user's own module names. What other modules hold is shared.
"""

import io
import pickle
import sys
import sysconfig
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from types import ModuleType
from typing import Any

import cloudpickle

from orbitsim.base.errors import warn
from orbitsim.control.plugins import Plugins, adopt

_ONE_CASE = threading.RLock()  # the registry is the process's, and a Dask worker may have several threads
_LIBRARIES = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))


class _Pickler(cloudpickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        """Without its tracking number, a class is built anew. With it, loading would overwrite the user's own class."""
        reduced = super().reducer_override(value)
        if isinstance(value, type) and isinstance(reduced, tuple) and len(reduced) > 2:
            build, (*arguments, _, extra), *state = reduced
            return build, (*arguments, None, extra), *state
        return reduced


@contextmanager
def fresh_plugins(plugins: Plugins) -> Iterator[None]:
    """Register new copies of them, and the originals again afterwards."""
    if not plugins:
        yield
        return
    with _ONE_CASE:
        adopt(_copies(plugins))
        try:
            yield
        finally:
            adopt(plugins)


def _copies(plugins: Plugins) -> Plugins:
    """Copied together, so that a policy and a scheme that share an object still do."""
    for modules in ({module for plugin in plugins.values() if (module := _own_module(plugin))}, set()):
        try:
            return _copy(plugins, modules)
        except Exception as error:  # the user's objects may fail in any way
            cause = error
    names = " and ".join(f"the {kind} {name!r}" for (kind, name), plugin in plugins.items() if callable(plugin))
    warn(f"Cases share {names}, which cannot be copied ({cause}). Any state that it keeps passes to the next case.")
    return plugins


def _copy(plugins: Plugins, modules: set[ModuleType]) -> Plugins:
    stream = io.BytesIO()
    with ExitStack() as stack:
        for module in modules:
            if module.__name__ not in cloudpickle.list_registry_pickle_by_value():
                cloudpickle.register_pickle_by_value(module)
                stack.callback(cloudpickle.unregister_pickle_by_value, module)
        _Pickler(stream).dump(plugins)
    return pickle.loads(stream.getvalue())


def _own_module(plugin: Callable[..., Any]) -> ModuleType | None:
    """The module that defines it, unless that is an installed library."""
    while isinstance(plugin, partial):
        plugin = plugin.func
    name = getattr(plugin, "__module__", None) or ""
    file = getattr(sys.modules.get(name), "__file__", None)
    return sys.modules[name] if file and not file.startswith(_LIBRARIES) and name.split(".")[0] != "orbitsim" else None
