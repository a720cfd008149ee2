"""Noticing what is done to an OpenMM object behind the JIT's back."""

import sys
from collections.abc import Callable
from typing import Any
from weakref import WeakValueDictionary


class Watch:
    """Collects in `calls` the name of each OpenMM method that is given `target`, while it lives.

    Overriding methods would not do: `force.updateParametersInContext(context)` calls none of the
    Context's. All that it touches is `this`, where SWIG keeps the C++ object, so we look there.
    An integrator's `step` can be redirected as well.
    """

    def __init__(self, target: Any, step: Callable[[int], None] | None = None) -> None:
        self.calls: set[str] = set()
        self.step = step
        # Nothing is kept on the target itself, so that a copy of it is an ordinary object.
        self._target = target  # Kept alive, so that no other object takes its id.
        _watches[id(target)] = self
        base = type(target)
        if base not in _subclasses.values():
            if base not in _subclasses:
                _subclasses[base] = _watched(base)
            target.__class__ = _subclasses[base]


_watches: WeakValueDictionary[int, Watch] = WeakValueDictionary()
_subclasses: dict[type, type] = {}


def _watched(base: Any) -> type:
    def get_this(self: Any) -> Any:
        if watch := _watches.get(id(self)):
            watch.calls.add(sys._getframe(1).f_code.co_name)
        return vars(self)["this"]

    def set_this(self: Any, value: Any) -> None:
        vars(self)["this"] = value

    def step(self: Any, steps: int) -> None:
        watch = _watches.get(id(self))
        if watch and watch.step:
            watch.step(steps)
        else:
            base.step(self, steps)

    members: dict[str, Any] = {"this": property(get_this, set_this), "__module__": base.__module__}
    if hasattr(base, "step"):
        members["step"] = step
    return type(base.__name__, (base,), members)
