"""The pip package, installed outside the checkout on a machine with no compiler."""

import ast
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import cvarctp_ros

ROOT = Path(__file__).parents[1]


def test_the_versions_agree():
    assert ElementTree.parse(ROOT / "package.xml").findtext("version") == cvarctp_ros.__version__


def test_with_no_compiler_it_installs_warns_and_plans(tmp_path):
    shutil.copytree(
        ROOT,
        tmp_path / "source",
        ignore=shutil.ignore_patterns(".*", "*.so", "build", "*.egg-info"),
    )
    environment = {
        **os.environ,
        "CC": "false",
        "CXX": "false",
        "PYTHONPATH": str(tmp_path / "site"),
    }
    install = [
        "pip",
        "install",
        "-q",
        "--no-deps",
        "--target",
        tmp_path / "site",
        tmp_path / "source",
    ]
    subprocess.run([sys.executable, "-m", *install], env=environment, check=True)

    def cvarctp(*arguments):
        command = [sys.executable, "-m", "cvarctp_ros", *arguments]
        return subprocess.run(
            command, env=environment, cwd=tmp_path, capture_output=True, text=True, check=True
        )

    planned = cvarctp("plan", "seitah", "--alpha", "0.3", "--json")
    assert round(json.loads(planned.stdout)["cvar"], 2) == 32.74 and "falls back" in planned.stderr
    assert "wrote" in cvarctp("report", "seitah").stdout
    assert (tmp_path / "site" / "cvarctp_ros" / "definitions" / "DriveGoal.msg").is_file()


def test_the_kernels_stub_has_its_names_and_their_arguments():
    from cvarctp_ros.search.kernel import KERNEL

    def counts(function):
        """Of each overload, as pybind11 documents it."""
        lines = [line for line in function.__doc__.splitlines() if ") -> " in line]
        return sorted(len(re.findall(r"\b(?:self|arg\d+): ", line)) for line in lines)

    def check(body, built):
        named = [n for n in body if isinstance(n, ast.FunctionDef | ast.ClassDef | ast.AnnAssign)]
        names = {n.target.id if isinstance(n, ast.AnnAssign) else n.name for n in named}
        assert names - {"__init__"} == {name for name in vars(built) if name[0] != "_"}
        for node in named:
            if isinstance(node, ast.ClassDef):
                check(node.body, getattr(built, node.name))
            elif isinstance(node, ast.FunctionDef) and callable(getattr(built, node.name)):
                alike = [n.args for n in named if getattr(n, "name", "") == node.name]
                stated = sorted(len(each.posonlyargs + each.args) for each in alike)
                assert counts(getattr(built, node.name)) == stated, node.name

    check(ast.parse((ROOT / "cvarctp_ros" / "_kernel.pyi").read_text()).body, KERNEL)
