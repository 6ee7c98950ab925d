"""Rules of the source's structure that import-linter, ruff and mypy cannot state."""

import ast
import re
from pathlib import Path

import pytest

from cvarctp_ros.model.objectives.objective import OBJECTIVES

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "cvarctp_ros"
MODULES = {
    path.relative_to(PACKAGE).as_posix(): ast.parse(path.read_text("utf-8"))
    for path in PACKAGE.rglob("*.py")
}


def conditions(tree):
    """The comparisons, and the names that are tested for truth."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Compare):
            yield from (node.left, *node.comparators)
        elif isinstance(node, ast.If | ast.IfExp | ast.While):
            yield node.test.value if isinstance(node.test, ast.NamedExpr) else node.test
        elif isinstance(node, ast.BoolOp):
            yield from node.values
        elif isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.Not):
            yield node.operand
        elif isinstance(node, ast.Match):
            yield node.subject


def files_that_test(*attributes, values=()):
    def is_one(node):
        is_value = isinstance(node, ast.Constant) and node.value in values
        return is_value or (isinstance(node, ast.Attribute) and node.attr in attributes)

    return {name for name, tree in MODULES.items() if any(map(is_one, conditions(tree)))}


def outside(files, *prefixes):
    return sorted(name for name in files if not name.startswith(prefixes))


def test_only_the_objectives_the_codecs_and_the_verifier_ask_which_objective_it_is():
    asking = files_that_test("measure", "minimises", "risk_factor", values=tuple(OBJECTIVES))
    codecs = "formats/logs/bags.py", "nodes/messages.py", "nodes/planner/requests.py"
    assert "model/objectives/objective.py" in asking
    assert outside(asking, "model/objectives/", "analysis/verification/", *codecs) == []
    for script in PACKAGE.rglob("*.js"):
        assert not re.search(r"minimises|riskFactor", script.read_text("utf-8")), script


def test_only_the_kernels_objectives_name_a_loss():
    files = [*(ROOT / "src").rglob("*.?pp")]
    naming = [f for f in files if re.search(r"(Hinge|Step|Exponential)Loss", f.read_text("utf-8"))]
    assert {file.parent.name for file in naming} == {"objective"}


def test_a_format_number_only_says_how_something_is_stored():
    own = "model/mission.py", "model/policies/policy.py"
    assert outside(files_that_test("format"), "formats/", "cli/check.py", *own) == []


def test_online_mode_is_inferred_in_one_place():
    assert files_that_test("is_piloted", "piloted") == set()
    assert files_that_test(values=("work",)) == set()
    comparing = {
        name
        for name, tree in MODULES.items()
        for node in ast.walk(tree)
        if isinstance(node, ast.Compare)
        and re.search(r"slack\b.*\binf\b|ONE_ACTION", ast.unparse(node))
    }
    assert comparing == {"model/policies/policy.py", "search/planner.py"}


@pytest.mark.parametrize("top", ["model", "search", "execution", "formats", "analysis", "nodes"])
def test_no_folder_has_more_than_fifteen_modules(top):
    for init in (PACKAGE / top).rglob("__init__.py"):
        assert len([*init.parent.glob("*.py")]) - 1 <= 15, init.parent


def test_no_folder_of_the_kernel_has_more_than_fifteen_files():
    for folder in {file.parent for file in (ROOT / "src").rglob("*.?pp")}:
        assert len([*folder.glob("*.?pp")]) <= 15, folder
