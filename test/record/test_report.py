"""A run's report shows what happened, for any result."""

import re
import sys
from dataclasses import replace

import numpy as np
import pytest
from helpers import page
from helpers.browser import needs_browser
from helpers.samples import awkward, build, save, uniform

from lamdls_ros import Problem, Table, Variable, simulate
from lamdls_ros.problem.generators import generate
from lamdls_ros.record import report
from lamdls_ros.record.curve import trace
from lamdls_ros.record.layout import lay_out
from lamdls_ros.record.logbook import Logbook


@pytest.fixture
def shown(tmp_path):
    def show(problem, result):
        report.Report(problem).write(result, tmp_path / "report.html")
        return page.read(tmp_path / "report.html")

    return show


def test_the_report_holds_each_move_and_each_agents_value_messages_and_idle_time(tmp_path):
    result = simulate(build(uniform(12, 0.4)), delay="uniform:0:5000", out=tmp_path)
    seen = page.read(tmp_path / "report.html")
    assert [(row["Cost"], row["New values"]) for row in seen.table("moves")] == [
        (f"{step.cost:,}", ", ".join(f"{name} = {value}" for name, value in step.changes.items()))
        for step in result.history[1:]
    ]
    rows = seen.table("agents")
    assert [(r["Final values"], r["Messages sent"], r["Idle NCLOs"]) for r in rows] == [
        (f"{name} = {result.assignment[name]}", f"{each.messages:,}", f"{each.idle * 1e6:,.0f}")
        for name, each in result.activity.items()
    ]
    assert len({node["transform"] for node in seen.of_class("node")}) == 12


def test_the_curve_can_be_read_off_its_axis():
    history = simulate(build(uniform(12, 0.4))).history
    curve = trace(history, lambda step: step.cost)
    (low, lowest), *_, (high, highest) = ((y, int(n.replace(",", ""))) for y, n in curve.down)
    heights = map(float, re.findall(r"V([\d.]+)", curve.path))
    costs = [lowest + (highest - lowest) * (y - low) / (high - low) for y in heights]
    assert costs[:-1] == pytest.approx([step.cost for step in history], abs=0.5)


def test_awkward_runs_are_reported_with_finite_coordinates(shown):
    cases = set()
    for seed in range(80):
        problem = build(awkward(seed))
        result = simulate(problem, seed=seed)
        seen = shown(problem, result)
        assert not re.search(r"\b(nan|inf)\b", str(seen.elements)), seed
        assert ("No agent moved" in seen.text) == (len(result.history) == 1)
        assert ("Broken hard constraints" in seen.text) == bool(result.violations)
        cases.add((len(result.history) == 1, bool(result.violations)))
    assert len(cases) == 4


def test_epochs_and_missing_agents_are_marked(shown):
    problem = build(uniform(6, 0.6))
    result = simulate(problem)
    opening = replace(result.history[0], epoch=3, nclo=result.nclo)
    left = {name: value for name, value in result.assignment.items() if name != "x2"}
    result = replace(result, history=(*result.history, opening), assignment=left, missing=("x2",))
    seen = shown(problem, result)
    assert len(seen.of_class("epoch")) == len(seen.of_class("missing")) == 1
    assert seen.table("moves")[-1]["New values"] == "Epoch 3 starts"
    assert "Missing agents: x2" in seen.text


def test_a_large_run_is_cut_down_and_says_so(shown, monkeypatch):
    problem = generate("scale-free", agents=120, values=3)
    result = simulate(problem, rounds=1)
    assert len(shown(problem, result).of_class("node")) == 120
    monkeypatch.setattr(report, "MOST_ROWS", 10)
    monkeypatch.setattr(report, "MOST_DRAWN", 100)
    seen = shown(problem, result)
    assert len(seen.table("moves")) == len(seen.table("agents")) == 10
    assert seen.table("moves")[-1]["Cost"] == f"{result.cost:,}"
    for notice in ("The last 10 are shown", "The first 10 agents", "too large to draw"):
        assert notice in seen.text


@pytest.mark.parametrize(
    "browser", [False, pytest.param(True, marks=[needs_browser, pytest.mark.slow])]
)
def test_names_stay_text(tmp_path, browser):
    variable = Variable(page.MARKUP, [page.MARKUP, "other"], initial="other")
    broken = Table(page.MARKUP, [variable], [float("inf")] * 2)
    problem = Problem([variable], [broken, Table("c", [variable], [0, 1])], name=page.MARKUP)
    simulate(problem, out=tmp_path)
    file = tmp_path / "report.html"
    seen = page.browse(file, tmp_path / "profile") if browser else page.read(file)
    seen.assert_self_contained_and_inert()
    assert seen.table("moves")[0]["New values"] == f"{page.MARKUP} = {page.MARKUP}"


def test_an_earlier_report_does_not_pass_for_a_new_runs(tmp_path):
    problem = build(uniform(3, 1))
    simulate(problem, out=tmp_path)
    Logbook(tmp_path, problem, simulated=True).close()
    assert {file.name for file in tmp_path.iterdir()} == {"cost.csv", "moves.jsonl"}


@pytest.mark.parametrize(
    ("options", "libraries"), [([], set()), (["--out", "out"], {"jinja2", "networkx"})]
)
def test_a_run_loads_only_the_libraries_that_it_uses(spawn, tmp_path, options, libraries):
    file = save(uniform(3, 1), tmp_path / "three.json")
    running = spawn(
        sys.executable, "-X", "importtime", "-m", "lamdls_ros", "simulate", file, *options
    )
    assert running.wait() == 0
    heavy = re.findall(r"(?m) (jinja2|matplotlib|networkx|scipy)$", running.stderr)
    # networkx 2 loads scipy.
    assert libraries <= set(heavy) <= (libraries and {*libraries, "scipy"})


@pytest.mark.parametrize("count", [30, 300])
def test_neighbours_are_drawn_near_each_other(count):
    ring = [(one, (one + 1) % count) for one in range(count)]
    points = lay_out(count + 5, ring, 800, 600)
    near = np.mean([abs(points[one] - points[other]) for one, other in ring])
    assert near < np.mean(abs(points[:count, None] - points[:count])) / 3
    assert (points == lay_out(count + 5, ring, 800, 600)).all()


def test_a_notebook_shows_a_results_figures_curve_and_values():
    result = simulate(build(uniform(12, 0.4)))
    seen = page.Page(result._repr_html_())
    text = " ".join(seen.text.split())
    assert f"Cost {result.cost:,} Violations 0 Rounds {result.rounds} Messages" in text
    assert [curve["d"] for curve in seen.of_class("curve")] == [
        trace(result.history, lambda step: step.cost).path
    ]
    assert {row["Variable"]: int(row["Value"]) for row in seen.table("values")} == result.assignment
    assert not {"style", "html", "body"} & {tag for tag, _ in seen.elements}
    assert not page.Page(replace(result, history=())._repr_html_()).of_class("curve")


def test_names_stay_text_in_a_notebook():
    variable = Variable(page.MARKUP, [page.MARKUP])
    result = simulate(Problem([variable], [Table(page.MARKUP, [variable], [float("inf")])]))
    seen = page.Page(result._repr_html_())
    seen.assert_self_contained_and_inert()
    assert f"Broken hard constraints: {page.MARKUP}" in seen.text
    assert len(seen.of_class("curve")) == 2
