"""The parts of the pip build that pyproject.toml cannot state. colcon uses CMakeLists.txt."""

from pathlib import Path

from pybind11.setup_helpers import ParallelCompile, Pybind11Extension
from setuptools import find_packages, setup

ParallelCompile("CVARCTP_BUILD_JOBS").install()

DATA = {"cvarctp_ros.missions": "config/missions", "cvarctp_ros.definitions": "msg"}

setup(
    packages=[*find_packages(include=["cvarctp_ros*"]), *DATA],
    package_dir={"cvarctp_ros": "cvarctp_ros", **DATA},
    package_data={
        "": ["*.yaml", "*.json", "*.msg", "*.html", "*.css", "*.js", "*.pyi", "py.typed"]
    },
    ext_modules=[
        Pybind11Extension(
            "cvarctp_ros._kernel",
            sorted(map(str, Path("src").rglob("*.cpp"))),
            depends=sorted(map(str, Path("src").rglob("*.hpp"))),
            include_dirs=["src"],
            cxx_std=17,
            extra_compile_args=["-O3", "-ffp-contract=off"],
            optional=True,  # With no compiler, planning falls back to the paper engine.
        )
    ],
)
