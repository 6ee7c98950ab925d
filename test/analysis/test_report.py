"""The report in a real browser."""

import json
import os
import shutil
import time
from itertools import combinations

import pytest
from playwright.sync_api import sync_playwright
from support.missions import CASES

from cvarctp_ros import Planner, load_policy

STORED = CASES.parent / "stored"
HOSTILE = '</script><img src=x onerror="window.hit=1"> $x^2$ id="a" &amp; \\'


@pytest.fixture(scope="module")
def browser():
    path = next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )
    if path is None and not os.environ.get("CVARCTP_REQUIRE_BROWSER"):
        pytest.skip("no Chromium is on the PATH")
    with sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
        yield playwright.chromium.launch(executable_path=path, args=quiet)


@pytest.fixture
def report(browser, cvarctp, tmp_path):
    """Opens a report with the network off, and fails on any message or request."""
    context = browser.new_context(offline=True, viewport={"width": 1300, "height": 900})
    page, faults = context.new_page(), []
    page.on("console", lambda message: faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(error))
    page.on(
        "request", lambda r: r.url.startswith(("file:", "data:", "blob:")) or faults.append(r.url)
    )

    def show(*arguments):
        result = cvarctp("report", *arguments, "-o", tmp_path / "report.html")
        assert result.status == 0, result.err
        page.goto((tmp_path / "report.html").as_uri())
        return page

    yield show
    context.close()
    assert not faults


def drawn(page, kind):
    """The edges of the map's layers of one kind."""
    layers = "kind => byId('map').data.filter(t => t.name === kind).flatMap(t => t.meta)"
    return set(page.evaluate(layers, kind))


def row(page, name):
    return page.locator("#comparison tr", has_text=name).locator("td").all_inner_texts()[2:]


def risk(page):
    return dict(
        zip(*(page.locator(f"#risk {t}").all_inner_texts() for t in ("dt", "dd")), strict=True)
    )


def believed(page):
    names, bars = page.evaluate("[byId('belief').data[0].meta, byId('belief').data[0].x]")
    return dict(zip(names, bars, strict=True))


def press(page, *names):
    for name in names:
        page.locator("#player").get_by_role("button", name=name).click()


def until(page, condition):
    """The page's security policy forbids what Playwright's own wait evaluates."""
    end = time.monotonic() + 60
    while not page.evaluate(condition):
        assert time.monotonic() < end, condition
        page.wait_for_timeout(50)


def assert_labels_are_apart(page):
    until(page, "byId('map').querySelectorAll('.annotation').length > 2")
    boxes = page.evaluate(
        "[...byId('map').querySelectorAll('.annotation text')].map(t => t.getBoundingClientRect())"
    )
    for a, b in combinations(boxes, 2):
        assert (
            max(
                a["left"] - b["right"],
                b["left"] - a["right"],
                a["top"] - b["bottom"],
                b["top"] - a["bottom"],
            )
            >= 0
        )


def test_the_slider_the_table_and_the_deadline(report, seitah):
    page = report("seitah")
    assert page.inner_text("#recommendation") == (
        "Uplink policy 2, which goes first to d to look at e3, and is likeliest to drive start → d "
        "→ start → a → west → goal. Against the risk-neutral policy 1 it costs 0.35 sol more on "
        "average, and saves 0.87 sol in the worst 30% of drives."
    )
    assert row(page, "Policy 2") == ["27.73", "32.74", "25.59", "68.26", "yes"]
    assert row(page, "Optimistic")[:2] == ["27.38", "33.60"] and row(page, "Safe")[0] == "38.75"
    assert {"d3", "e0", "long_way"} <= drawn(page, "driven")

    page.fill("#alpha", "50")
    cvar = f"{Planner(seitah).plan(0.5).cvar:.2f}"
    assert row(page, "Policy 2")[1] == cvar and f"worst 50% {cvar}" in page.text_content("#costs")
    assert page.evaluate("sum(byId('costs').data[1].y)") == pytest.approx(50)
    page.fill("#alpha", "10")
    assert drawn(page, "driven") == {"d6", "long_way"}
    assert "policy 4, which needs no observation" in page.inner_text("#recommendation")
    page.get_by_role("button", name="Policy 1", exact=True).click()
    assert "caution costs nothing" in page.inner_text("#recommendation")
    assert page.input_value("#alpha") == "100" and "d3" not in drawn(page, "driven")

    for typed in ("40", " 40,0 "):
        page.fill("#deadline", typed)
        assert (row(page, "Policy 1")[-2], row(page, "Policy 2")[-2]) == ("6.88%", "11.2%")
    assert "deadline 40.00" in page.text_content("#costs")
    assert risk(page)["Probability of being late"] == "6.88%"
    page.fill("#deadline", "soon")
    assert "not a cost" in page.inner_text("#comparison-notes")
    assert "Late" not in page.inner_text("#comparison")


def test_playing_changes_the_rover_the_belief_and_the_risk(report, seitah):
    page = report("seitah")
    press(page, "Set off", "high (14%)")
    assert drawn(page, "path") == {"d3", "d2"} and drawn(page, "bad") == {"e3"}
    assert "only for what it tells" in page.inner_text("#course")
    rover = page.evaluate("byId('map').data.at(-1)")
    assert (*rover["x"], *rover["y"]) == pytest.approx(seitah.network.vertices["c"][:2], abs=0.1)
    assert believed(page)["e1"] == round(100 * seitah.probabilities("e1", {"e3": "high"})["high"])
    planner = Planner(seitah)
    rest = planner.replan(planner.plan(0.3).shift - 4.87, start="c", known={"e3": "high"})
    assert risk(page)["To go, on average"] == f"{rest.expected_cost:.2f} sol"
    press(page, "low (31%)")
    assert risk(page) == {"Total cost": "26.84 sol"} and drawn(page, "good") == {"e2"}
    press(page, "Back")
    assert risk(page)["Spent"] == "4.87 sol"
    press(page, "Start again")
    assert not drawn(page, "path") and not drawn(page, "bad")

    for part in ("tree-part", "search-part", "glossary"):
        page.click(f"#{part} summary")
    page.get_by_role("button", name="if high, 14%").click()
    assert drawn(page, "path") == {"d3", "d2"}
    page.get_by_role("button", name="Fold", exact=True).first.click()
    assert page.locator("#tree li:visible").count() == 1 and page.is_visible(
        "text=Entropy >> nth=-1"
    )
    page.wait_for_selector("#search .legendtext >> text=proven lower bound")


def test_the_download_is_ready_to_start_and_the_figures_are_saved(report, cvarctp, tmp_path):
    page = report("seitah", "--figures", tmp_path / "figures")
    page.fill("#alpha", "20")
    with page.expect_download() as download:
        page.click("#download")
    download.value.save_as(file := tmp_path / download.value.suggested_filename)
    assert page.inner_text("#command") == f"cvarctp ground start {file.name}"
    assert cvarctp("verify", "seitah", file).status == 0
    assert load_policy(file).worst_case == pytest.approx(40.64, abs=0.005)
    assert (tmp_path / "figures" / "map.png").read_bytes().startswith(b"\x89PNG")
    assert "500 m" in (tmp_path / "figures" / "map.svg").read_text()


def test_a_survey_with_a_deadline_on_a_phone(report, cvarctp):
    page = report("survey", "--deadline", 25)
    assert "costs over 25 sols in" in page.inner_text("#recommendation")
    assert page.input_value("#deadline") == "25" and len(drawn(page, "hazard")) == 3
    assert page.locator("#comparison button").count() == 4  # One is the best on two ranges.
    page.set_viewport_size({"width": 360, "height": 700})
    until(page, "byId('map').layout.width < 360")
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert_labels_are_apart(page)

    def across():
        west, east = page.evaluate("byId('map')._fullLayout.xaxis.range")
        return east - west

    whole = across()
    page.click("#zoom-in")
    assert across() == pytest.approx(whole / 1.6)
    page.click("#zoom-out")
    assert across() == pytest.approx(whole)
    page.hover("#map")
    page.mouse.wheel(0, -300)
    until(page, f"(r => r[1] - r[0])(byId('map').layout.xaxis.range) < {0.99 * whole}")
    page.click("#zoom-all")
    assert across() == pytest.approx(whole)


def test_what_is_worth_knowing_and_how_wrong_the_chances_may_be(report, tmp_path):
    """The ford costs 1.5, or 6 if blocked. At a chance of 0.565 the bridge is 1% better."""
    ford = {"id": "ford", "from": "bank", "to": "g", "low": 0.5, "high": "blocked", "p_high": 0.2}
    edges = [
        ford,
        {"id": "down", "from": "s", "to": "bank", "cost": 1},
        {"id": "bridge", "from": "s", "to": "g", "cost": 4},
    ]
    (tmp_path / "m.json").write_text(json.dumps({"start": "s", "goal": "g", "edges": edges}))
    page = report(tmp_path / "m.json", "--alpha", 1, "--time-limit", "inf")
    assert page.locator("#worth td").all_inner_texts() == ["ford", "0.40"]
    _, probability, below, above = page.locator("#leeways td").all_inner_texts()
    assert (probability, below) == ("20%", "none") and above.startswith(
        ("56%: policy", "57%: policy")
    )


def test_recorded_drives_are_played_too(report):
    records = "bag-1", "journal-1.sqlite3", "journal-2.sqlite3"
    page = report("seitah", *(word for name in records for word in ("--drive", STORED / name)))
    for journal in records[1:]:
        page.select_option("#source", label=journal)
        press(page, "Set off", "Go on")
        assert "e3 is high: drive 649 m to c and look at e2" in page.inner_text("#course")
        assert drawn(page, "path") == {"d3", "d2"} and believed(page)["e1"] == 88
        assert risk(page)["Spent"] == "4.87 sol"
    page.select_option("#source", label="bag-1")  # A sure edge turns out to be blocked in it.
    press(page, "Set off", "Go on", "Go on", "Go on")
    assert drawn(page, "path") == {"d3", "d2", "d7", "long_way"} and drawn(page, "bad") == {
        "d0",
        "e2",
    }
    assert "“arrived”" in page.inner_text("#prompt")
    page.select_option("#source", label="The policy")
    assert not drawn(page, "path")


def test_a_record_of_another_mission_is_refused(cvarctp, tmp_path):
    for record, words in ((STORED / "bag-1", "no drive is left"), ("nothing", "no such")):
        result = cvarctp("report", "survey", "--drive", record, "-o", tmp_path / "r.html")
        assert result.status == 2 and words in result.err


def test_hostile_names_stay_text_on_a_network_with_no_positions(report, tmp_path):
    outcomes = [{"name": HOSTILE, "cost": 1, "p": 0.5}, {"name": "b", "cost": "blocked", "p": 0.5}]
    edges = [
        {
            "id": HOSTILE,
            "from": "<b>s</b>",
            "to": HOSTILE,
            "outcomes": outcomes,
            "features": {HOSTILE: 1},
        },
        {"id": "<b>", "from": "<b>s</b>", "to": HOSTILE, "cost": 9},
    ]
    mission = {"name": HOSTILE, "cost_unit": HOSTILE, "start": "<b>s</b>", "goal": HOSTILE}
    (tmp_path / "m.json").write_text(json.dumps(mission | {"edges": edges}))
    page = report(tmp_path / "m.json", "--alpha", 1)
    press(page, "Set off", "script")
    page.click("#features-part summary")
    until(page, "byId('features').querySelectorAll('.point').length === 1")
    assert page.inner_text("h1") == HOSTILE and HOSTILE in page.inner_text("#course")
    page.wait_for_selector("#map .annotation >> text=<b>s</b>")
    assert page.locator("img, b, svg a").count() == 0 and page.evaluate("window.hit") is None


def test_a_large_mission_stays_readable(report):
    page = report(CASES / "scale" / "independent-300-0.yaml", "--time-limit", 3)
    assert "not proven" in page.inner_text("#comparison-notes")
    assert "needs a policy that is proven" in page.inner_text("#worth")
    assert_labels_are_apart(page)
    for _ in range(3):
        page.click("#zoom-in")
    assert_labels_are_apart(page)


def test_a_mission_with_nothing_to_decide(report):
    assert "stays at goal" in report("seitah", "--start", "goal").inner_text("#recommendation")


def test_it_opens_on_a_policy_file_and_shades_the_terrain(report, cvarctp, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    tutorial = (CASES.parents[1] / "docs" / "start" / "tutorial.md").read_text(encoding="utf-8")
    exec(tutorial.split("```python\n")[1].split("```")[0], {})
    options = "--start 0,0 --goal 1000,0 --sure-below 10 --forbidden-above 20 --p-high 0.4"
    assert (
        cvarctp(
            "terrain", "dem.tif", *options.split(), "--hazard-radius", 200, "-o", "m.yaml"
        ).status
        == 0
    )
    policy = cvarctp("plan", "m.yaml", "--risk-factor", 0.01, "-o", "p.json", "--json").json
    page = report("m.yaml", "--policy", "p.json")
    assert policy["id"] in page.inner_text("#command")
    assert f"{policy['certainty_equivalent']:,.2f}" in page.inner_text("#comparison .chosen")
    until(page, "byId('map').querySelector('image')?.href.baseVal.startsWith('data:image/png')")
