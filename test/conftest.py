import json
import os
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from cvarctp_ros import example_mission
from cvarctp_ros.cli.main import run

ROOT = Path(__file__).parents[1]

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=int(os.environ.get("CVARCTP_EXAMPLES", "80")),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    """The folders of long tests come first, so that no worker is left alone with one at the end."""
    order = {"search": 0, "nodes": 1}
    items.sort(key=lambda item: order.get(item.path.parent.name, len(order)))


@pytest.fixture
def shared_data():
    folder = Path(os.environ.get("CVARCTP_DATA") or ROOT.parent / "shared" / "data")
    if not folder.is_dir():
        pytest.skip("the public data files are not there; set CVARCTP_DATA to their folder")
    return folder


@pytest.fixture
def seitah():
    return example_mission("seitah")


@dataclass
class Result:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cvarctp(capsys):
    def call(*arguments):
        capsys.readouterr()
        status = run([str(argument) for argument in arguments])
        return Result(status, *capsys.readouterr())

    return call
