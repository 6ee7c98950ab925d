"""A mypy plugin that refuses multiplying by a boolean, which hides a condition."""

from __future__ import annotations

from collections.abc import Callable

from mypy.plugin import MethodContext, Plugin
from mypy.types import Instance, Type, get_proper_type


def _is_boolean(kind: Type) -> bool:
    proper = get_proper_type(kind)
    return isinstance(proper, Instance) and proper.type.fullname == "builtins.bool"


def _check(context: MethodContext) -> Type:
    if _is_boolean(context.type) or any(map(_is_boolean, context.arg_types[0])):
        context.api.fail("Write a condition instead of multiplying by a boolean", context.context)
    return context.default_return_type


class _Conditions(Plugin):
    def get_method_hook(self, fullname: str) -> Callable[[MethodContext], Type] | None:
        is_product = fullname.rpartition(".")[2] in ("__mul__", "__rmul__", "__imul__")
        return _check if is_product and fullname.startswith("builtins.") else None


def plugin(version: str) -> type[Plugin]:
    return _Conditions
