"""The page in headless Chromium. Screenshots are left in each test's temporary folder."""

import json
import os
import shutil

import pandas as pd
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


SIDEWAYS = """() => {
  const folded = [...document.querySelectorAll("details:not([open])")];
  folded.forEach((one) => (one.open = true));
  const all = [...document.querySelectorAll("html, body, body *:not(.chart *)")];
  const shown = all.filter((one) => one.checkVisibility());
  const scrolls = (one) => one.clientWidth && one.scrollWidth > one.clientWidth + 1;
  const found = shown.filter((one) => scrolls(one) || one.getBoundingClientRect().right > innerWidth + 1);
  folded.forEach((one) => (one.open = false));
  return found.map((one) => one.outerHTML.slice(0, 120));
}"""
"""The elements that scroll sideways, or reach beyond the screen."""


def opened(browser, project, width=1280, draw=True):
    page, complaints, requests = browser.new_page(viewport={"width": width, "height": 720}), [], []
    page.on("console", lambda message: complaints.append(message.text))
    page.on("pageerror", lambda error: complaints.append(error))
    page.on("request", lambda request: requests.append(request.url))
    page.goto(address := (project / "results/latest/report.html").as_uri())
    if draw:
        page.evaluate("charts.forEach(draw)")
        assert page.evaluate("charts.every(chart => chart.querySelector('.trace path'))")
    assert page.evaluate(SIDEWAYS) == []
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


@pytest.mark.long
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
    assert all(box.bounding_box()["y"] + box.bounding_box()["height"] < 720 for box in page.locator(".answer").all())
    assert page.evaluate("document.documentElement.scrollHeight") < 16_000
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


WORST = "<b>x</b></script>"


@pytest.fixture(scope="module")
def fleet(tmp_path_factory):
    """40 assets run for 100 days. Each stops for day 80 + its number % 10, and the worst for every fourth day."""
    stops = [(f"a{number}", 80 + number % 10) for number in range(39)] + [(WORST, day) for day in range(2, 100, 4)]
    rows = pd.DataFrame(stops, columns=["asset", "day"])
    start = pd.Timestamp("2024-01-01") + pd.to_timedelta(rows["day"], "D")
    log = rows[["asset"]].assign(state="out", start=start, end=start + pd.Timedelta(days=1))
    model = """\
time_unit: hours
components: {pump: {fails_on: [out]}}
states: {running: {structure: pump}, out: {}}
sources: {operations: {between_rows: running, observed: {from: "2024-01-01 00:00", to: "2024-04-10 00:00"}}}
analysis: {draws: 0, lives: 0, effort: 0.05}
"""
    run(folder := tmp_path_factory.mktemp("fleet"), model, operations=log.to_csv(index=False))
    return folder


def test_the_fleet_is_searched_sorted_and_opened_on_a_phone(browser, fleet):
    page = opened(browser, fleet, width=360, draw=False)
    names = page.locator("#fleet-table td:first-child button")
    assert f"Clearly worse than the fleet: {WORST}" in page.inner_text(".answers")
    assert names.first.inner_text() == WORST and page.inner_text("#fleet-place") == "1 to 8 of 40"
    page.select_option("#fleet-sort", "asset")
    page.fill("#fleet-search", "A1")
    assert names.all_inner_texts()[:3] == ["a1", "a10", "a11"]
    page.click("#fleet-on")
    assert names.all_inner_texts() == ["a17", "a18", "a19"]
    page.fill("#fleet-search", "bad actor")
    names.click()
    assert "the latest 20 of 25" in page.inner_text("#asset") and "2024-04-08 00:00" in page.inner_text("#asset")
    assert page.evaluate(SIDEWAYS) == [] and page.locator("b:text-is('x')").count() == 0


def test_a_chart_is_drawn_once_it_comes_into_view(browser, fleet):
    page = opened(browser, fleet, draw=False)
    assert page.locator("#trend .trace").count() == 0
    page.locator("#trend .chart").first.scroll_into_view_if_needed()
    page.wait_for_selector("#trend .trace path", state="attached")


def embedded(project, name):
    page = (project / "results/latest/report.html").read_text(encoding="utf-8")
    return json.loads(page.partition(f'id="{name}">')[2].partition("</script>")[0])


def test_the_timeline_puts_states_and_failures_in_their_steps(fleet):
    data = embedded(fleet, "fleet-data")
    track = data["timeline"]["tracks"][data["columns"]["asset"].index("a3")]
    # The last 30 days in steps of 4 hours: day 83 is the 13th after day 70.
    assert track == {"runs": [[0, 13 * 6], [1, 6], [0, 16 * 6]], "failures": [[13 * 6, 1]]}


def test_every_chart_of_a_life_is_in_one_unit(fleet):
    figures = embedded(fleet, "figures")
    titles = [
        chart["layout"]["xaxis"]["title"]["text"]
        for group in ("risk", "trend", "probability")
        for chart in figures[group]
    ]
    assert len(titles) >= 4 and all(title.endswith("(days)") for title in titles)
