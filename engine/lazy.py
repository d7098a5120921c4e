"""A cached property for objects that belong to one thread."""

import functools
from typing import Any, TypeVar

T = TypeVar("T")


class lazy(functools.cached_property[T]):
    """Python 3.11's `cached_property` has one lock for all instances, which would let only one thread work."""

    def __get__(self, instance: Any, owner: type | None = None) -> T:  # type: ignore[override]
        assert self.attrname
        instance.__dict__[self.attrname] = value = self.func(instance)
        return value
