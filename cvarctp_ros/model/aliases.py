"""Second names for attributes and keyword arguments, which keep released programs working."""

import functools
from collections.abc import Callable
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])


def alias(name: str) -> Any:
    """Return a property that reads and writes the attribute `name`."""
    return property(
        lambda self: getattr(self, name),
        lambda self, value: setattr(self, name, value),
        doc=f"Another name for `{name}`.",
    )


def keyword_aliases(**aliases: str) -> Callable[[Function], Function]:
    """Return a decorator that accepts each key of `aliases` in place of the argument it names."""

    def decorate(function: Function) -> Function:
        @functools.wraps(function)
        def call(*arguments: Any, **keywords: Any) -> Any:
            for name in aliases.keys() & keywords.keys():
                if aliases[name] in keywords:
                    raise TypeError(f"{name} is another name for {aliases[name]}; give only one")
                keywords[aliases[name]] = keywords.pop(name)
            return function(*arguments, **keywords)

        vars(call)["keyword_aliases"] = aliases
        return cast(Function, call)

    return decorate
