import math
import subprocess
import sys
from pathlib import Path

import pytest

from cvarctp_ros import Planner, example_mission, load_mission

ROOT = Path(__file__).parents[1]
ALPHAS = (1, 0.2, 0.05)


@pytest.mark.parametrize(
    ("name", "fingerprint"), [("jezero", "2b6c2a776b6fe8dd"), ("midway", "b169d057a98ce9fa")]
)
def test_every_machine_samples_the_same_belief(name, fingerprint):
    """A changed fingerprint would invalidate the policies that users have stored."""
    assert example_mission(name).fingerprint == fingerprint


def test_they_plan_with_the_core_install():
    extras = ["scipy", "shapely", "pyproj", "rasterio", "pyogrio", "matplotlib"]
    script = (
        f"import sys; sys.modules.update(dict.fromkeys({extras}));"
        "from cvarctp_ros.cli.main import run;"
        "sys.exit(max(run(['plan', name, '-a', '1']) for name in ('jezero', 'midway')))"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, cwd=ROOT)
    assert (done.returncode, done.stdout.count(b"proven optimal")) == (0, 2), done.stderr


def test_midway_is_the_papers_second_experiment_in_kind():
    mission = example_mission("midway")
    edges = mission.network.uncertain_edges
    assert [(e.costs[1], *e.features) for e in edges] == [(math.inf, "slope", "cfa")] * 9
    assert (len(mission.belief.weights), mission.belief.theta) == (1000, 5)


def test_midway_trades_mean_for_safety_in_three_policies():
    planner = Planner(example_mission("midway"))
    policies = [planner.plan(alpha) for alpha in ALPHAS]
    assert all(policy.optimal for policy in policies)
    assert [policy.steps[0].observe for policy in policies] == ["pass_climb", "south_climb", None]
    assert policies[0].expected_cost < policies[1].expected_cost < policies[2].expected_cost


def test_the_documented_figures_of_midway():
    page = (ROOT / "docs" / "start" / "examples.md").read_text(encoding="utf-8")
    mission = example_mission("midway")
    for belief, planner in (
        ("correlated", Planner(mission)),
        ("uncorrelated", Planner(mission.uncorrelated())),
    ):
        for alpha in ALPHAS:
            p = planner.plan(alpha)
            figures = f"{p.cvar:.2f} | {p.expected_cost:.2f} | {p.leaves} | {p.entropy:.2f}"
            assert f"| {belief} | {alpha} | {figures} |" in page


def test_jezero_is_what_its_sources_give_on_the_elevation_model(shared_data, cvarctp, tmp_path):
    pytest.importorskip("rasterio")
    sources = ROOT / "config" / "missions" / "sources"
    layer, output = sources / "jezero.geojson", tmp_path / "jezero.yaml"
    result = cvarctp(
        *("import", layer, "--points", layer, "--belief", sources / "jezero_belief.yaml"),
        *("--elevation", shared_data / "jezero" / "jezero_dtm.tif", "--descriptor", "max"),
        *("--speed", 150, "--high-speed", 20, "--cost-unit", "sol", "-o", output),
    )
    assert result.status == 0, result.err
    assert load_mission(output).network.edges == example_mission("jezero").network.edges
    assert load_mission(output).fingerprint == example_mission("jezero").fingerprint
