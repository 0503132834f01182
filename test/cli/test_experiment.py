"""`lamdls experiment`, as a user runs it."""

import csv
import json
import os
import signal
from contextlib import suppress
from functools import partial
from statistics import fmean

import psutil
import pytest
from helpers import page
from helpers.browser import BROWSER
from helpers.running import is_running, wait_for
from helpers.samples import awkward, save

from lamdls_ros import simulate
from lamdls_ros.problem.generators import generate

SMALL = {
    "instances": 3,
    "problems": [{"family": "sparse", "agents": 10, "density": 0.4}],
    "algorithms": ["lamdls2-guided", "mgm2"],
    "delays": ["none", "uniform:0:5ms", "poisson:20"],
}


def rows(file):
    with file.open(newline="", encoding="utf-8") as opened:
        return list(csv.DictReader(opened))


def test_an_experiment_gives_what_simulate_gives_and_a_changed_grid_only_its_own(lamdls, tmp_path):
    out = tmp_path / "results" / "small"
    printed = lamdls("experiment", save(SMALL, tmp_path / "small.yaml"), "--json").result()
    runs = rows(out / "runs.csv")
    assert len(runs) == 18
    for run in runs:
        seed = int(run["seed"])
        problem = generate("sparse", seed=seed, agents=10, density=0.4)
        result = simulate(problem, algorithm=run["algorithm"], seed=seed, delay=run["delay"])
        measured = [int(run[name]) for name in ("final_cost", "nclo", "messages")]
        assert measured == [result.cost, result.nclo, result.messages]
    assert len(rows(out / "curves.csv")) == sum(int(run["moves"]) + 1 for run in runs)
    guided, mgm2 = (fmean(int(run["nclo"]) for run in runs[at : at + 3]) for at in (0, 3))
    assert printed["comparisons"][0]["sooner"] == pytest.approx(mgm2 / guided)
    figures = {"settling", "uniform", "poisson", "effort", "final"}
    assert {file.stem for file in out.glob("*.png")} == figures
    seen = page.read(out / "report.html")
    assert sum(tag == "img" for tag, _ in seen.elements) == len(figures)
    assert seen.table("means")[1]["Last move"] == f"{mgm2:,.0f}"

    journal = (out / "journal.jsonl").read_text()
    changed = {**SMALL, "algorithms": ["mgm2", "dsa"], "delays": ["none"]}
    lamdls("experiment", save(changed, tmp_path / "small.yaml"))
    assert (out / "journal.jsonl").read_text().removeprefix(journal).count("\n") == 3
    assert [run for run in rows(out / "runs.csv") if run["algorithm"] != "dsa"] == runs[3:6]
    assert not (out / "poisson.png").exists()


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL], ids=lambda each: each.name)
def test_an_interrupted_experiment_keeps_its_runs_and_leaves_no_worker(start, tmp_path, number):
    long = {"instances": 500, "problems": ["colouring", "dense"], "algorithms": ["mgm2"]}
    journal = tmp_path / "out" / "journal.jsonl"
    kept = "\n"

    def has_grown():
        return journal.exists() and journal.read_text().count("\n") > kept.count("\n")

    for _ in range(2):
        arguments = ["experiment", save(long, tmp_path / "long.yaml"), "--out", "out", "--jobs", 2]
        running = start(*arguments, start_new_session=True)
        wait_for(has_grown, "a run in the journal")
        # Ctrl-C goes to the whole group.
        (os.killpg if number == signal.SIGINT else os.kill)(running.process.pid, number)
        assert running.wait() == (1 if number == signal.SIGINT else -number)
        assert ("The same command resumes" in running.stderr) == (number == signal.SIGINT)
        wait_for(partial(has_ended, running.process.pid), "the workers to end")
        assert journal.read_text().startswith(kept.strip())
        kept = journal.read_text()
    lines = [json.loads(line) for line in kept.splitlines()[1:]]
    assert len({line["key"] for line in lines}) == len(lines)
    assert {line["status"] for line in lines} == {"settled"}
    assert not (tmp_path / "out" / "runs.csv").exists()


def has_ended(group):
    for pid in psutil.pids():
        with suppress(ProcessLookupError):
            if os.getpgid(pid) == group and is_running(pid):
                return False
    return True


def test_names_stay_text_and_a_single_run_that_is_cut_short_is_reported(lamdls, tmp_path):
    save(awkward(0), tmp_path / "mine.json")
    grid = {
        "name": page.MARKUP,
        "instances": 1,
        "problems": [{"file": "mine.json", "name": f"={page.MARKUP}"}, "colouring"],
        "algorithms": [{"algorithm": "mgm", "rounds": 1, "name": f"_{page.MARKUP} 日本"}],
    }
    running = lamdls("experiment", save(grid, tmp_path / "grid.yaml"), "--out", "out")
    assert "runs met their round limit" in running.stderr
    assert "Warning" not in running.stderr
    assert rows(tmp_path / "out" / "runs.csv")[0]["problem"] == f"'={page.MARKUP}"
    file = tmp_path / "out" / "report.html"
    seen = page.browse(file, tmp_path / "profile") if BROWSER else page.read(file)
    seen.assert_self_contained_and_inert()
    assert seen.table("means")[0]["Problem"] == f"={page.MARKUP}"
    assert f"_{page.MARKUP}" in page.read(tmp_path / "out" / "uniform.svg").text
