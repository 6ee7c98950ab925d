"""Every export says what it takes, what it returns and what it raises."""

import ast
import dataclasses
import inspect
import re
import textwrap

import pytest

import cvarctp_ros
from cvarctp_ros.nodes.ground_client import GroundClient

EXPORTS = {name: getattr(cvarctp_ros, name) for name in cvarctp_ros.__all__}
EXPORTS["GroundClient"] = GroundClient


def section(text, *titles):
    found = re.findall(rf"^(?:{'|'.join(titles)}):\n((?: .*\n?)+)", text, re.M)
    return "".join(found)


def lacks_of_arguments(text, names):
    listed = section(text, "Args", "Attributes")
    return [name for name in names if not re.search(rf"^ +\**{name}:", listed, re.M)]


def raises(function):
    tree = ast.parse(textwrap.dedent(inspect.getsource(function)))
    return any(isinstance(node, ast.Raise) for node in ast.walk(tree))


def lacks_of_function(function):
    text, signature = inspect.getdoc(function) or "", inspect.signature(function)
    lacks = lacks_of_arguments(text, [n for n in signature.parameters if n not in ("self", "cls")])
    if not text:
        lacks.append("a docstring")
    if signature.return_annotation not in ("None", None) and not section(text, "Returns", "Yields"):
        lacks.append("Returns")
    if raises(function) and not section(text, "Raises"):
        lacks.append("Raises")
    return lacks


def lacks_of_class(kind):
    text, ours = inspect.getdoc(kind), [k for k in kind.__mro__ if "cvarctp_ros" in k.__module__]
    makers = [vars(k)[n] for k in ours for n in ("__init__", "__post_init__") if n in vars(k)]
    if dataclasses.is_dataclass(kind):
        names, makers = [f.name for f in dataclasses.fields(kind) if f.init], makers[1:]
    elif makers:
        names = list(inspect.signature(makers[0]).parameters)[1:]
    else:
        names = list(vars(kind).get("__annotations__", ()))
    lacks = lacks_of_arguments(text, names)
    if makers and raises(makers[0]) and not section(text, "Raises"):
        lacks.append("Raises")
    for name in sorted({name for each in ours for name in vars(each) if name[0] != "_"}):
        member = getattr(kind, name)
        if inspect.isfunction(member) or inspect.ismethod(member):
            lacks += [f"{name}: {lack}" for lack in lacks_of_function(member)]
        elif hasattr(member, "fget") or hasattr(member, "func"):
            lacks += [] if inspect.getdoc(member) else [f"{name}: a docstring"]
    return lacks


@pytest.mark.parametrize("name", EXPORTS)
def test_it_is_documented(name):
    export = EXPORTS[name]
    assert (lacks_of_class if inspect.isclass(export) else lacks_of_function)(export) == []
