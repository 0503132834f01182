"""The page in a real Chromium, against the real commands."""

import json
import os
import signal
from urllib.parse import urlsplit
from urllib.request import urlopen

import pytest
from helpers.browser import chromium, needs_browser
from helpers.page import MARKUP
from helpers.samples import ROOT

pytestmark = needs_browser

FLEET = {
    "kind": "fleet",
    "name": MARKUP,
    "speed": 1,
    "places": {MARKUP: {"x": 1, "y": 0}, "dock": {"x": 2, "y": 1}},
    "zones": {"yard": [[1.5, 0.5], [2.5, 0.5], [2.5, 1.5], [1.5, 1.5]]},
    "robots": {"ada": {"x": 0, "y": 0}, "bo": {"x": 0, "y": 2}},
    "tasks": {"heavy": {"stops": ["dock"], "requires": "lift", "robot": "bo"}},
}


@pytest.fixture(scope="module")
def chrome(tmp_path_factory):
    with chromium(tmp_path_factory.mktemp("profile")) as browser:
        yield browser


@pytest.fixture
def browser(chrome):
    """Whatever a test does, no name becomes markup, no script fails and no other host is asked."""
    yield chrome
    made = chrome.run("document.querySelectorAll('#made, script:not([src])').length")
    chrome.open("about:blank")
    errors, chrome.errors = chrome.errors, []
    assert (made, errors) == (0, [])
    assert all(url.startswith(("http://127.0.0.1:", "data:")) for url in chrome.requested)


@pytest.fixture
def save(tmp_path):
    def write(name, content):
        (tmp_path / name).write_text(json.dumps(content))
        return name

    return write


def link_of(running):
    return running.line("stderr", "The live page is at").split()[-1]


def state_of(link):
    with urlopen(f"{link}state.json") as response:
        return json.load(response)


def button(label):
    return f"button[aria-label={json.dumps(label)}]"


def test_a_problem_shows_values_broken_constraints_and_a_kill(browser, start, save, namespace):
    names = [MARKUP, "b", "c"]
    never = {"type": "table", "variables": names[:2], "costs": [["inf"] * 2] * 2}
    differ = {"type": "table", "variables": names[1:], "costs": [[7, 2], [2, 7]]}
    problem = {
        "domains": {"d": {"values": ["<i>", "off"]}},
        "variables": {name: {"domain": "d"} for name in names},
        "constraints": {"never": never, "differ": differ},
    }
    where = save("problem.json", problem), "--namespace", namespace
    start("agent", *where, "--only", MARKUP, "--only", "b")
    doomed = start("agent", *where, "--only", "c")
    monitor = start("monitor", *where, "--json", "--web", 0)
    browser.open(link := link_of(monitor))
    browser.wait_for("#facts", "Settled", "Cost2", "Broken1", "3 of 3")
    printed, state = monitor.result(), state_of(link)
    assert state | {"seconds": 0} == printed | {"seconds": 0}
    for name, value in printed["assignment"].items():
        browser.wait_for("#agents li", f"{name}{value}resting")
    browser.wait_for("#broken li", "never", MARKUP)

    browser.tab_to("#agents li:last-child button")
    browser.press("Enter")
    assert browser.texts("#neighbours .name") == ["b"]
    doomed.process.kill()
    browser.wait_for("#agents li:first-child", "c", "lost")
    browser.wait_for("#facts", "Lost1")
    assert monitor.stop() in (0, 1)


def test_an_open_network_grows_lights_up_and_loses_a_member(browser, start, namespace):
    def member(name):
        return start("agent", ROOT / f"config/wifi/{name}.yaml", "--namespace", namespace)

    member("hall")
    browser.open(link := link_of(start("monitor", "--namespace", namespace, "--web", 0)))
    browser.wait_for("#agents li", "hall", "resting")
    browser.wait_for("#agents li", "attic", "not heard")
    browser.run(
        "window.lit = new Promise(done => new MutationObserver(() => "
        "document.querySelector('#agents .woken + * .name')?.textContent && done(true))"
        ".observe(document.body, {subtree: true, attributes: true})); 0"
    )
    attic = member("attic")
    browser.wait_for("#agents li", "attic", "resting")
    assert browser.run("lit")
    assert set(state_of(link)["assignment"]) == {"hall", "attic"}
    attic.process.kill()
    browser.wait_for("#agents li", "attic", "lost")


def test_robots_do_a_task_from_the_page_and_a_kill_shows(browser, start, save, namespace):
    where = save("fleet.json", FLEET), "--namespace", namespace
    fleet = start("fleet", *where, "--web", 0)
    browser.open(link := link_of(fleet))
    bo = int(fleet.line("stderr", "hosts bo").split("process ")[1].split()[0])
    browser.wait_for("#tasks li", "heavy", "waiting", "no robot bo with lift is here")
    for field, text in {"from": MARKUP, "to": "2, 0", "label": MARKUP}.items():
        browser.click(f"input[name={field}]")
        browser.type(text)
    browser.press("Enter")
    browser.wait_for("#tasks li", MARKUP, "finished")
    assert state_of(link)["tasks"][MARKUP]["state"] == "finished"
    browser.click(button("Close yard"))
    browser.wait_for("#zones li", "yard", "closed")
    os.kill(bo, signal.SIGKILL)
    browser.wait_for("#robots li", "bo", "lost")
    assert browser.texts("h1") == [MARKUP]


def test_every_request_works_by_keyboard_on_a_phone(browser, start, save):
    fleet = start(
        "fleet", save("f.json", FLEET), "--backend", "kinematic", "--web", 0, "--speed", 9
    )
    browser.open(link_of(fleet), 360, 700)

    def press(label, selector, *words):
        browser.tab_to(button(label))
        browser.press("Enter")
        browser.wait_for("#answer", label.split()[1])
        browser.wait_for(selector, *words)

    press("Pause ada", "#robots li", "ada", "paused")
    press("Close yard", "#zones li", "yard", "closed")
    browser.tab_to("input[name=from]")
    browser.type("dok")
    browser.press("Enter")
    browser.wait_for("#answer", "There is no place 'dok'. Did you mean 'dock'?")
    browser.run("document.activeElement.select()")
    browser.type("dock")
    browser.click("input[name=confirm]")
    browser.press("Enter")
    browser.wait_for("#tasks li", "task_1", "waiting", "yard")
    press("Open yard", "#tasks li", "task_1", "awaits", "bo")
    press("Resume ada", "#robots li", "ada", "idle")
    press("Cancel heavy", "#tasks li", "heavy", "cancelled")
    press("Confirm task_1", "#tasks li", "task_1", "finished")
    press("Retry heavy", "#tasks li", "heavy", "waiting")
    assert browser.run("document.documentElement.scrollWidth") == 360
    fleet.stop()
    assert "1 waiting, 1 finished" in fleet.stdout


def test_the_page_says_when_it_is_stale_and_comes_back(browser, start):
    options = "--backend", "kinematic", "--web"
    environment = os.environ | {"LAMDLS_WEB_TOKEN": "a-token-of-this-test"}
    first = start("fleet", ROOT / "config/workshop.yaml", *options, 0, env=environment)
    browser.open(link := link_of(first))
    browser.wait_for("#link", "Live")
    first.process.kill()
    browser.wait_for("#stale", "No connection", "old")
    start("fleet", ROOT / "config/warehouse.yaml", *options, urlsplit(link).port, env=environment)
    browser.wait_for("#tasks li", "pallet", "ada")
    assert (browser.texts("#link"), browser.texts("#stale")) == (["Live"], [])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--speed 2", "--speed needs --backend kinematic and --web"),
        ("--backend kinematic --web 0 --speed nan", "--speed must be above 0"),
        ("--list --web 0", "--web does not go with --list"),
    ],
)
def test_options_that_would_go_unheeded_are_refused(lamdls, options, cause):
    refused = lamdls("fleet", ROOT / "config/workshop.yaml", *options.split(), status=2)
    assert cause in refused.stderr
