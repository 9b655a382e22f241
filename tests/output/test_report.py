"""The report in headless Chromium."""

import json
import os
import shutil

import pytest
from helpers import HEADER, one, write
from selenium import webdriver
from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.support.select import Select

from crewdb import ReplanOptions, SolveOptions

MARKUP = "</script><img src=x onerror=alert(1)>{{script}}"


@pytest.fixture(scope="module")
def browser():
    driver, chromium = (
        shutil.which("chromedriver"),
        shutil.which("chromium") or shutil.which("chromium-browser"),
    )
    if not (driver and chromium):
        pytest.skip("Chromium and its driver are not installed")
    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking disable-component-update disable-sync window-size=1400,1000"
    for flag in flags.split() + ["no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0):
        options.add_argument(f"--{flag}")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as chrome:
        yield chrome


@pytest.fixture
def show(browser):
    """Opens a database's report. Afterwards it must have logged nothing and asked for nothing else."""

    def load(db, **options):
        browser.get(db.report(**options).resolve().as_uri())
        return lambda selector: browser.find_elements(By.CSS_SELECTOR, selector)

    browser.get_log("performance")
    yield load
    assert browser.get_log("browser") == []
    events = (json.loads(entry["message"])["message"] for entry in browser.get_log("performance"))
    asked = {
        e["params"]["request"]["url"] for e in events if e["method"] == "Network.requestWillBeSent"
    }
    assert [url.rsplit("/", 1)[1] for url in asked if not url.startswith(("data:", "chrome"))] == [
        "report.html"
    ]


def test_filter_sort_search_and_the_keyboard(planned, show, browser):
    find = show(planned)
    duties = planned.sql(
        "SELECT duty_id, base FROM plan_duties ORDER BY driving_minutes DESC, duty_id"
    ).rows
    assert "lower bound" in find("#headlines")[0].text
    assert len(find("#duty-chart .row")) == len(duties) and len(find("#rake-chart .row")) == 16
    assert len(find(".cycles tbody tr")) == one(planned, "SELECT crews FROM roster_summary")
    Select(find("#base")[0]).select_by_value("West")
    Select(find("#sort")[0]).select_by_value("most driving first")
    west = [number for number, base in duties if base == "West"]
    assert find("#shown")[0].text == f"{len(west)} of {len(duties)} shown"
    find("#duty-chart .row")[0].send_keys(Keys.ARROW_DOWN)
    browser.switch_to.active_element.send_keys(Keys.ENTER)
    assert find("#card-title")[0].text == f"Duty {west[1]} · West"
    assert "margin" in find("#card")[0].text and "at most 360 min" in find("#card")[0].text
    browser.switch_to.active_element.send_keys(Keys.ESCAPE)
    assert not find("#card")[0].is_displayed()
    find("#search")[0].send_keys(f"duty {west[2]}")
    assert [label.text for label in find("#duty-chart .row .label")] == [f"{west[2]} West"]


def test_markup_stays_text_with_changes_and_uncovered_services(db, show):
    rows = (f"<b>1,<i>,{MARKUP},06:00,Y,07:00", f"2,<i>,Y,08:00,{MARKUP},09:00")
    db.plan(
        write("a.csv", HEADER, *rows),
        write("r.toml", f'description = "{MARKUP}"', f'bases = ["{MARKUP}"]'),
    )
    db.replan(
        write("b.csv", HEADER, rows[0], rows[1].replace("09:00", "09:10"), "3,C,Q,10:00,R,11:00"),
        options=ReplanOptions(iterations=1),
    )
    find = show(db)
    assert (
        "1 NOT COVERED" in find("#headlines")[0].text
        and "no legal duty" in find("#uncovered")[0].text
    )
    assert "retimed" in find("#changes")[0].text and len(find("#rake-chart .open")) == 1
    find("#duty-chart .row")[0].click()
    assert (
        MARKUP in find("#card")[0].text
        and find("#subtitle")[0].text == MARKUP
        and find("img") == []
    )


@pytest.mark.thorough
def test_the_other_rule_books(cli, db, show):
    for example in ("roha", "depot"):
        cli("example", example)
    db.plan("mumbai-roha.csv", "indian-railways", options=SolveOptions(iterations=1))
    find = show(db)
    rests = one(db, "SELECT count(*) FROM plan_shifts WHERE shift > 1")
    assert len(find("#duty-chart .rest")) == rests > 30 and "Tue 00:00" in find(".axis")[0].text
    db.import_duties("synthetic-depot.csv", "italian-railways")
    db.roster()
    find = show(db)
    assert (
        len(find("#duty-chart .row")) == 100
        and "day 6" in find("#roster")[0].text
        and find("#rakes") == []
    )


@pytest.mark.thorough
def test_the_week_with_names_dates_and_changes(cli, week, show, browser):
    week.export("plan.csv", issue=True)
    assert (
        cli("roster", "--staff", "staff-one-more-leave.csv", "--on", "2027-01-26=sunday").code == 0
    )
    find = show(week, issue=True)
    changes = one(week, "SELECT count(*) FROM roster_changes")
    assert "Issue 2" in find("#subtitle")[0].text
    assert len(find("#amendments tbody tr")) == len(find("#dates .changed")) == changes > 2
    assert len(find("#dates tbody td")) == 504
    assert [cell.text for cell in find("#dates .exception")] == ["Tue 26 Jan\nsunday"]
    # Browsers repeat the head of a table on each printed page.
    heads = [head.get_property("textContent") for head in find("#duty-chart thead:has(.axis)")]
    assert [head.split(":")[0] for head in heads] == ["weekday", "saturday", "sunday"]
    [first] = week.sql("FROM plan_services WHERE duty_id = 1 AND position = 1").dicts()
    bar, times = (
        find(f"#duty-chart {kind}")[0].get_property("textContent") for kind in (".drive", ".times")
    )
    assert bar.startswith(f"{first['rake']}({first['service_id']}") and times.startswith(
        first["start_time"]
    )

    [day] = week.sql("FROM dated_roster WHERE date = '2027-01-09' AND duty_id = 6").dicts()
    browser.find_element(By.PARTIAL_LINK_TEXT, day["name"]).click()
    assert day["name"] in find(".month h3")[0].text
    find(".month tbody td")[5].find_element(By.TAG_NAME, "button").click()
    assert find("#card-title")[0].text == "Duty Sa/6 · Alder"
    assert f"{day['signs_on_at']:%H:%M}" in find("#card tbody tr")[0].text
    browser.execute_script("dispatchEvent(new Event('beforeprint'))")
    assert len(find(".cards > div")) == len(find("#duty-chart .row")) == 12 + 9 + 6


@pytest.mark.thorough
def test_a_draft_is_marked_and_one_day_stands_alone(cli, week, show):
    week.export("plan.csv")
    assert cli("import", "plan.csv", "--format", "duties").code == 0
    assert cli("report", "sunday.html", "--for", "2027-01-10").err == ""
    page = week.path.with_name("sunday.html").read_text()
    data = json.loads(page.split('id="data">')[1].split("</script>")[0])
    assert [plan["title"] for plan in data["plans"]] == ["sunday: Sun"]
    assert [day[0] for day in data["dated"]["dates"]] == ["2027-01-10"]
    find = show(week)
    assert "DRAFT" in find("#notice")[0].text and "DRAFT" in find("#duty-chart h3")[0].text
    assert "DRAFT, not in force" in cli("report").err
    assert "Draft" not in find("#roster")[0].text + find("#dates")[0].text


def test_the_roster_has_its_shape_and_people_their_shares(show, week):
    find = show(week)
    shape = week.status()["shape"]
    assert (
        f"{shape['single_rest_days']} of {shape['rests']} rests" in find("#roster .shape")[0].text
    )
    rows = find("#fairness tbody tr")
    assert len(rows) == one(week, "SELECT count(*) FROM staff") and rows[0].text.startswith("001")
