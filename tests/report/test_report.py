"""The page in headless Chromium. Screenshots are left in each test's temporary folder."""

import json
import os
import shutil

import pytest
from helpers import LOG, PUMP, TWO_PUMPS_AND_A_VALVE, copy_project, field_data, run
from playwright.sync_api import Error, sync_playwright

from sojourn import examples


@pytest.fixture(scope="module")
def browser():
    found = os.environ.get("SOJOURN_CHROMIUM") or next(
        filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
    )
    with sync_playwright() as playwright:
        try:
            launched = playwright.chromium.launch(executable_path=found, args=["--disable-background-networking"])
        except Error:
            if os.environ.get("CI"):
                raise
            pytest.skip("there is no Chromium")
        yield launched
        launched.close()


@pytest.fixture(autouse=True)
def closed_pages(browser):
    yield
    for context in browser.contexts:
        context.close()


def opened(browser, project, width=1280):
    page, complaints, requests = browser.new_page(viewport={"width": width, "height": 800}), [], []
    page.on("console", lambda message: complaints.append(message.text))
    page.on("pageerror", lambda error: complaints.append(error))
    page.on("request", lambda request: requests.append(request.url))
    page.goto(address := (project / "results/latest/report.html").as_uri())
    assert page.evaluate("[...document.querySelectorAll('.chart')].every(chart => chart.querySelector('.trace path'))")
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    page.screenshot(path=project / f"page-{width}.png")
    assert not complaints and requests == [address]
    return page


def large(project):
    names = [f"part {number}" for number in range(500)]
    model = {
        "components": {name: {"rate": 0.01 + at / 5000} for at, name in enumerate(names)},
        "blocks": {f"pair {at}": {"parallel": names[at : at + 2]} for at in range(0, 500, 2)},
        "states": {"all": {"structure": {"series": [f"pair {at}" for at in range(0, 500, 2)]}}},
        "analysis": {"effort": 0.05, "draws": 0, "lives": 0},
    }
    (project / "system.yaml").write_text(json.dumps(model))


PROJECTS = {
    "ferry": (lambda project: examples.write_example(project, "ferry"), 6),
    "rope-elevator": (lambda project: examples.write_example(project, "rope-elevator"), 3),
    "reactors": (lambda project: copy_project(field_data("reactors"), project), 6),
    "500 components": (large, 5),
}


@pytest.mark.parametrize("name", PROJECTS)
def test_charts_are_drawn_with_no_error_and_no_request_on_a_desk_a_phone_and_paper(browser, tmp_path, name):
    make, charts = PROJECTS[name]
    make(tmp_path)
    if "analysis" not in (tmp_path / "system.yaml").read_text(encoding="utf-8"):
        with (tmp_path / "system.yaml").open("a", encoding="utf-8") as file:
            file.write("\nanalysis: {effort: 0.05, draws: 0, lives: 0}\n")
    run(tmp_path)
    assert_drawn_everywhere(browser, tmp_path, charts)


def test_the_demo_is_drawn_with_its_intervals_and_history(browser, demo, tmp_path):
    assert_drawn_everywhere(browser, demo.copy_to(tmp_path), charts=22)


def test_a_repaired_plant_leads_with_its_outages_and_charts_their_causes(browser, tmp_path):
    run(tmp_path, TWO_PUMPS_AND_A_VALVE)
    page = opened(browser, tmp_path)
    assert "How often does it go down?" in page.inner_text(".answers")
    assert page.locator("#outages .ytick").all_text_contents() == ["valve", "pump"]
    assert page.locator("#importance").count() == 0 and "Preventive renewal" not in page.inner_text("main")
    opened(browser, tmp_path, width=375)


def assert_drawn_everywhere(browser, project, charts):
    page = opened(browser, project)
    assert page.locator(".chart").count() >= charts
    assert all(box.bounding_box()["y"] + box.bounding_box()["height"] < 800 for box in page.locator(".answer").all())
    assert page.evaluate("document.documentElement.scrollHeight") < 10_000
    assert page.pdf(path=project / "page.pdf", format="A4").startswith(b"%PDF")
    opened(browser, project, width=375)


def test_the_first_screen_says_what_changed(browser, tmp_path):
    run(tmp_path, PUMP, operations=LOG)
    run(tmp_path, PUMP.replace("0.01", "0.02"), operations_b=LOG.replace("A,", "B,"))
    text = opened(browser, tmp_path).inner_text(".answers")
    # The pump lasts 100 hours of running, and then 50. It runs for three quarters of the time.
    for words in ("2.78 days", "50% less time", "was 5.56 days", "5 more rows count", "system.yaml was edited"):
        assert words in text


def test_names_stay_text(browser, tmp_path):
    name = "</script><b>x</b>{{7*7}}"
    text = json.dumps(name)
    model = (
        PUMP.replace("pump", text)
        .replace("idle: {}", f"idle: {{label: {text}}}")
        .replace("test", json.dumps("<a href='x'>y</a>"))
    )
    run(tmp_path, model + f"name: {text}\ndescription: {text}", operations=LOG + f"A,{name},2024-04-01,2024-04-02")
    page = opened(browser, tmp_path)
    assert (
        page.inner_text("h1") == name
        and name in page.inner_text("#data")
        and name in page.locator("#rates .ytick").all_text_contents()
    )
    assert page.locator("main b:text-is('x'), svg a").count() == 0


def test_the_first_screen_leads_with_what_bears_on_a_decision(browser, tmp_path):
    worn_out = "component,time\n" + "".join(f"pump,{100 + at / 10}\n" for at in range(60))
    run(tmp_path, PUMP, operations=LOG, lifetimes=worn_out)
    page = opened(browser, tmp_path)
    assert "law is rejected for pump" in page.inner_text("#decisions")
    assert page.locator("#decisions").bounding_box()["y"] < page.locator(".answers").bounding_box()["y"]
