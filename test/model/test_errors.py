"""Errors are structured: each part is a field, and only `message` joins the parts into text."""

import ast
import pickle
from pathlib import Path

import pytest
from support.missions import hill

import cvarctp_ros
from cvarctp_ros import CvarctpError, load_mission, mission_from_dict
from cvarctp_ros.model.errors import BadCost, Ref, Remedy, suggestion

SOURCE = {
    path: ast.parse(path.read_text(encoding="utf-8"))
    for path in Path(cvarctp_ros.__file__).parent.rglob("*.py")
}


class WithOwnConstructor(BadCost):
    def __init__(self, *, edge):
        super().__init__(
            "it is wrong",
            ("edges", 3),
            Remedy("load_mission", "first"),
            hint=suggestion("frod", ["ford", "bridge"]),
            source="line 7",
            refers_to=[Ref("edge", edge)],
        )
        self.edge, self.others = edge, (BadCost("so is this", ("speed",)),)


def fields(error):
    return vars(error) | {"type": type(error), "others": [fields(e) for e in error.others]}


def test_the_message_joins_the_parts():
    error = WithOwnConstructor(edge="frod").within("m.yaml").at(("edges", 3, "cost"))
    text = "m.yaml: line 7: edges[3].cost: it is wrong; did you mean 'ford'?"
    assert (error.situation, error.suggestion) == (text, "ford")
    assert error.args == (error.message,) == (f"{text}; call load_mission first",)
    assert str(error) == f"{error.message}\nm.yaml: so is this"


def test_copies_keep_every_field_and_leave_the_original_alone():
    error = WithOwnConstructor(edge="frod")
    before = fields(error)
    others = [each | {"source": "m.yaml"} for each in before["others"]]
    assert fields(error.within("m.yaml")) == before | {"source": "m.yaml: line 7", "others": others}
    assert fields(error.at(("goal",))) == before | {"place": ("goal",), "key_path": ("goal",)}
    assert fields(error) == before


@pytest.mark.parametrize("protocol", range(pickle.HIGHEST_PROTOCOL + 1))
def test_pickling_keeps_every_field(protocol):
    error = WithOwnConstructor(edge="frod").within("m.yaml")
    copy = pickle.loads(pickle.dumps(error, protocol))
    assert (fields(copy), copy.args) == (fields(error), error.args)


def test_a_suggestion_is_also_plain_text():
    assert f"or {suggestion('frod', ['ford'])}" == "or did you mean 'ford'?"
    assert BadCost("no", hint=suggestion("x", ["ford"])).suggestion is None


def test_an_error_in_a_file_has_each_part(tmp_path):
    (file := tmp_path / "m.yaml").write_text(
        "start: a\ngoal: b\nedges: [{id: ford, from: a, to: b, cost: 1}]\nknown: {frod: blocked}"
    )
    with pytest.raises(CvarctpError) as caught:
        load_mission(file)
    error = caught.value
    assert (error.source, error.place) == (f"{file}, line 4", ("known", "frod"))
    assert (error.problem, error.hint) == ("there is no edge 'frod'", "did you mean 'ford'?")
    assert (error.suggestion, error.refers_to) == ("ford", (Ref("edge", "frod"),))


def test_a_place_in_a_network_file_is_not_looked_up_in_the_mission(tmp_path):
    (tmp_path / "n.csv").write_text("id,from,to,cost\nx,a,b,1\nx,b,c,1\n")
    (file := tmp_path / "m.yaml").write_text("start: a\ngoal: c\nedges: []\nnetwork: n.csv")
    with pytest.raises(CvarctpError) as caught:
        load_mission(file)
    assert caught.value.source == f"{file}: {tmp_path / 'n.csv'}, line 3"
    assert not caught.value.others


def test_an_error_that_only_quotes_a_removed_id_is_still_reported():
    with pytest.raises(CvarctpError) as caught:
        mission_from_dict(hill({"low": -1}, give_up_cost="up"))
    assert [error.place for error in caught.value.others] == [("give_up_cost",)]


def error_classes():
    classes = [n for tree in SOURCE.values() for n in ast.walk(tree) if isinstance(n, ast.ClassDef)]
    names = {"CvarctpError"}
    while more := {c.name for c in classes if names & set(map(ast.unparse, c.bases))} - names:
        names |= more
    return names


def misuses(tree, classes):
    """Yield each expression that parses one of our messages, or builds an error out of one."""

    def is_ours(kind):
        return kind is not None and any(getattr(n, "id", "") in classes for n in ast.walk(kind))

    def is_message(node):
        match node:
            case ast.Call(func=ast.Name("str"), args=[value]) | ast.FormattedValue(value):
                return ast.unparse(value) in errors or is_message(value)
            case ast.Attribute(value, "message" | "args"):
                return ast.unparse(value) in errors
        return isinstance(node, ast.Name) and node.id in texts

    def is_text(node):
        is_part = getattr(node, "attr", "") in ("situation", "problem", "hint")
        return is_message(node) or (is_part and ast.unparse(node.value) in errors)

    def is_misuse(node):
        match node:
            case ast.Compare(left, _, others):
                return any(map(is_text, (left, *others)))
            case ast.Call(func=ast.Attribute(ast.Name("re")), args=arguments):
                return any(map(is_text, arguments))
            case ast.Attribute(value):
                return is_text(value)
            case ast.Call(func):
                name = getattr(func, "attr", None) or ast.unparse(func)
                builds = name in {*classes, "error", "replace"} or name.startswith("type(")
                logs = "logger" in ast.unparse(func)
                return builds and not logs and any(map(is_message, ast.walk(node)))
        return False

    for scope in ast.walk(tree):
        if isinstance(scope, ast.ExceptHandler) and is_ours(scope.type):
            errors = {scope.name}
        elif isinstance(scope, ast.FunctionDef | ast.AsyncFunctionDef):
            errors = {each.arg for each in scope.args.args if is_ours(each.annotation)}
        else:
            continue
        texts = set()
        for node in ast.walk(scope) if errors else ():
            if isinstance(node, ast.Assign):
                pairs = (getattr(side, "elts", [side]) for side in (node.targets[0], node.value))
                texts |= {ast.unparse(a) for a, b in zip(*pairs, strict=False) if is_message(b)}
            if is_misuse(node):
                yield node


@pytest.mark.parametrize(
    "line",
    [
        "re.findall('x', error.message)",
        "str(error).startswith('x')",
        "';' in error.problem",
        "place, text = error.place, error.message; text.split()",
        "raise type(error)(str(error))",
        "raise BadCost(f'edge: {error}')",
        "raise field.error(str(error))",
    ],
)
def test_the_scan_finds(line):
    assert list(misuses(ast.parse(f"try: pass\nexcept BadCost as error: {line}"), {"BadCost"}))


def test_no_line_of_the_source_parses_or_rebuilds_a_message():
    classes = error_classes()
    assert not {f"{p}:{n.lineno}" for p, tree in SOURCE.items() for n in misuses(tree, classes)}
