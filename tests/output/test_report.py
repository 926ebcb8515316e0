"""The report in a real browser that can resolve no host."""

import base64
import io
import os
import shutil

import numpy as np
import pytest
from matplotlib.colors import to_rgba
from matplotlib.image import imread
from selenium import webdriver
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.common.by import By

from geoloc import compare, locate, read_network
from geoloc.output import display, report, style
from tests.everyone import towns
from tests.samples import EPANET, town

BROWSER, DRIVER = shutil.which("chromium"), shutil.which("chromedriver")
pytestmark = pytest.mark.skipif(
    not (BROWSER and DRIVER) and not os.environ.get("GEOLOC_REQUIRE_ALL"),
    reason="chromium and chromedriver are not installed, so the report is not tested",
)
MARKUP = "</script><img src=x onerror=alert(1)>@DATA@"


@pytest.fixture(scope="module")
def browser():
    options = webdriver.ChromeOptions()
    options.binary_location = BROWSER
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    flags = ["headless", "disable-gpu", "disable-quic", "no-first-run", "disable-sync"]
    flags += ["disable-background-networking", "disable-component-update", "window-size=1300,900"]
    flags += ["host-resolver-rules=MAP * ~NOTFOUND"] + ["no-sandbox"] * (os.geteuid() == 0)
    for flag in flags:
        options.add_argument(f"--{flag}")
    with webdriver.Chrome(options, webdriver.ChromeService(DRIVER)) as chrome:
        yield chrome


@pytest.fixture
def show(browser, tmp_path):
    def open_report(result):
        result.write(tmp_path / "plan.html")
        browser.get((tmp_path / "plan.html").as_uri())

    yield open_report
    assert browser.get_log("browser") == []
    assert browser.execute_script("return performance.getEntriesByType('resource').length") == 0


def texts(browser, selector):
    return [element.text for element in browser.find_elements(By.CSS_SELECTOR, selector)]


def painted_map(browser):
    return browser.execute_async_script(
        "requestAnimationFrame(() => requestAnimationFrame(() =>"
        " arguments[0](document.querySelector('#map canvas').toDataURL())))"
    )


def map_image(browser):
    return imread(io.BytesIO(base64.b64decode(painted_map(browser).partition(",")[2])))


def colours_on_map(browser):
    """Whether there is any blue, and any vermilion."""
    picture = map_image(browser)
    lead = (picture[..., 2] - picture[..., 0])[picture[..., 3] > 0.5]
    return [bool((sign * lead > 0.4).any()) for sign in (1, -1)]


def assert_shows(browser, result):
    facilities = result.facilities
    assert texts(browser, "#facilities td:nth-child(2)") == [
        f"{n:.0f}" for n in facilities["demand"]
    ]
    for place, column in (4, "mean_cost"), (5, "p90_cost"), (6, "max_cost"):
        shown = [
            float(text.split()[0]) for text in texts(browser, f"#facilities td:nth-child({place})")
        ]
        assert shown == pytest.approx(facilities[column].tolist(), abs=0.51)
    assert f"{result.summary['imbalance_share']:.1%} above" in texts(browser, "#findings")[0]
    sites, served = browser.execute_script("return [current.sites, current.served]")
    degrees = facilities.to_crs(4326).geometry
    assert [c for site in sites for c in site] == pytest.approx(
        [c for site in degrees for c in (site.y, site.x)], abs=1e-7
    )
    assert [ord(letter) - 64 for letter in served] == result.demand["facility"].tolist()


def test_the_chart_and_the_slider_switch_the_plan(browser, show):
    result = locate(*town(7), weight="people")
    show(result)
    assert_shows(browser, result)
    first_map, last = painted_map(browser), len(result.front) - 1
    assert not result.front["chosen"][last]

    dot = browser.find_element(By.CSS_SELECTOR, f"[data-row='{last}']")
    ActionChains(browser).move_to_element(dot).click().perform()
    assert_shows(browser, result.choose(last))
    assert painted_map(browser) != first_map
    browser.find_element(By.ID, "slider").send_keys(Keys.HOME)
    assert_shows(browser, result.choose(0))
    browser.find_element(By.ID, "reset").click()
    assert painted_map(browser) == first_map


def test_markup_in_attributes_stays_text(browser, show):
    streets, homes = town()
    network = read_network(streets.assign(**{MARKUP: 1.0}), cost=MARKUP)
    site = homes.iloc[:1].assign(name=MARKUP)
    show(locate(network, homes.assign(**{MARKUP: MARKUP}), existing=site))
    ActionChains(browser).move_to_element(browser.find_element(By.CLASS_NAME, "site")).perform()
    assert f"name: {MARKUP}" in browser.find_element(
        By.CLASS_NAME, "leaflet-tooltip"
    ).get_attribute("textContent")
    assert MARKUP in texts(browser, "#settings dd")
    assert not browser.find_elements(By.TAG_NAME, "img")


def test_thinning_is_for_display_only_and_is_said(browser, show, monkeypatch):
    monkeypatch.setattr(display, "MOST_LINES", 30)
    monkeypatch.setattr(display, "MOST_POINTS", 10)
    monkeypatch.setattr(report, "MOST_PLANS", 3)
    show(locate(*town(7)))
    [notes] = texts(browser, "#notes")
    assert all(text in notes for text in ("10 of 60 served", "30 or fewer", "trade-offs"))
    assert sum(map(int, texts(browser, "#facilities td:nth-child(2)"))) == 60


def test_a_pipe_model_without_a_crs(browser, show, tmp_path):
    (tmp_path / "model.inp").write_text(EPANET, encoding="utf-8")
    show(locate(tmp_path / "model.inp"))
    assert texts(browser, ".site") == ["1", "2"]
    assert any("no CRS" in warning for warning in texts(browser, "#warnings li"))


def test_a_click_in_a_comparison_shows_that_plan(browser, show):
    compared = compare(*town(7), range(1, 4), weight="people", within=200)
    show(compared)
    assert texts(browser, "#overview td:first-child") == ["1", "2", "3"]
    browser.find_elements(By.CSS_SELECTOR, "#overview tr")[3].click()
    assert texts(browser, ".site") == ["1", "2", "3"]
    assert texts(browser, "#facilities td:nth-child(2)") == [
        f"{n:.0f}" for n in compared[3].facilities["demand"]
    ]
    left_out = compared[3].demand.query("not covered")["demand_id"].tolist()
    assert browser.execute_script("return current.beyond") == left_out
    browser.find_element(By.ID, "slider").send_keys(Keys.ARROW_LEFT)
    assert texts(browser, "#title") == ["2 facilities close to the demand"]
    assert texts(browser, "#overview [aria-current='true'] td")[0] == "2"


def test_each_plan_of_a_comparison_shows_whom_it_leaves_out(browser, show):
    show(towns.planned(compare, p=[1, 2], parts="all"))
    assert texts(browser, "#overview td:nth-child(2)") == ["56.0%", "100.0%"]
    assert "Not served: on a part" in texts(browser, ".leaflet-control-layers")[0]
    for row, has_unserved in (1, True), (2, False):
        browser.find_elements(By.CSS_SELECTOR, "#overview tr")[row].click()
        is_magenta = np.abs(map_image(browser) - to_rgba(style.UNSERVED)).max(axis=2) < 0.2
        assert is_magenta.any() == has_unserved


def test_a_click_on_a_row_or_a_facility_picks_out_its_area(browser, show):
    show(locate(*town(7)))
    assert colours_on_map(browser) == [True, True]
    browser.find_elements(By.CSS_SELECTOR, "#facilities tbody tr")[1].click()
    assert colours_on_map(browser) == [False, True]
    browser.find_element(By.CLASS_NAME, "site").click()
    assert texts(browser, "#facilities [aria-current='true'] td")[0] == "1"
    assert colours_on_map(browser) == [True, False]
    browser.find_element(By.CSS_SELECTOR, "#facilities [aria-current='true']").send_keys(Keys.ENTER)
    assert colours_on_map(browser) == [True, True]


def test_bars_show_each_load_against_its_capacity(browser, show):
    result = locate(*town(7), capacity=40)
    show(result)
    bars = browser.find_elements(By.CSS_SELECTOR, "#facilities td:nth-child(3) .bar")
    shares = [bar.find_element(By.TAG_NAME, "b").size["width"] / bar.size["width"] for bar in bars]
    assert shares == pytest.approx(result.facilities["utilisation"].tolist(), abs=0.03)
    assert "capacity" in texts(browser, "#marks")[0]


def test_a_page_from_disk_asks_for_no_tiles_that_need_a_referer(browser, show):
    show(locate(*town()))
    assert "openstreetmap" not in browser.execute_script("return baseMap()._url")
