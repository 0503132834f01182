"""The two promises: programs written against a release run, and what it stored opens.

The folders `1` and `2` hold what those releases accepted and wrote. A user's own files from
the first are among the samples.
"""

import argparse
import inspect
import json
import shutil
import sys
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

import pytest
from helpers import mosquitto
from helpers.samples import ROOT, SAMPLES, needs_samples

import lamdls_ros
from lamdls_ros import msg
from lamdls_ros.problem.generators import generate

OURS, THEIRS = Path(__file__).with_name("1"), SAMPLES / "release-1"
SECOND = OURS.with_name("2")
COTTAGE = "cottage.yaml", "washer", "2027-01-14T05:00", "2027-01-15T02:00"


class Stored(NamedTuple):
    folder: Path
    problem: str
    home: str
    appliance: str
    clock: str
    """After the appliance has run, and while that day has time for another run."""
    next_start: str


@pytest.fixture(
    ids=["1", "1-theirs", "2"],
    params=[
        Stored(OURS, "meeting.yaml", "flat.yaml", "boiler", "2027-02-02T05:00", "2027-02-03T01:00"),
        pytest.param(
            Stored(THEIRS, "charging.yaml", *COTTAGE),
            marks=needs_samples(THEIRS),
        ),
        Stored(SECOND, "saved.yaml", *COTTAGE),
    ],
)
def stored(request, tmp_path):
    """A copy in the folder where commands run."""
    for file in request.param.folder.rglob("*.*"):
        copy = tmp_path / file.relative_to(request.param.folder)
        copy.parent.mkdir(exist_ok=True)
        shutil.copyfile(file, copy)
    return request.param._replace(folder=tmp_path)


def interface(folder):
    return json.loads((folder / "interface.json").read_text())


def lines(file):
    return [json.loads(line) for line in file.read_text().splitlines()]


@pytest.mark.usefixtures("stored")
def test_a_program_runs(spawn):
    running = spawn(sys.executable, "program.py")
    assert (running.wait(), running.stdout) == (0, "ok\n"), running.stderr


def test_every_option_is_still_there(stored):
    for command, options in interface(stored.folder)["options"].items():
        parser = argparse.ArgumentParser()
        import_module(f"lamdls_ros.cli.commands.{command}").configure(parser)
        assert set(options) - parser._option_string_actions.keys() == set(), command


def test_public_messages_keep_their_fields_in_order(stored):
    for name, fields in interface(stored.folder)["messages"].items():
        assert list(getattr(msg, name).get_fields_and_field_types().items()) == list(fields.items())


def test_functions_keep_their_arguments_and_need_no_new_one():
    for name, before in interface(OURS)["parameters"].items():
        now = inspect.signature(getattr(lamdls_ros, name)).parameters
        by_place = [each for each in before if not each.startswith("*")]
        by_name = {each.lstrip("*") for each in before}
        assert [p for p in now if now[p].kind != now[p].KEYWORD_ONLY][: len(by_place)] == by_place
        assert by_name <= now.keys(), name
        assert all(now[new].default is not now[new].empty for new in now.keys() - by_name), name


def test_launch_files_keep_their_arguments():
    pytest.importorskip("launch_ros")
    from launch.launch_description_sources import get_launch_description_from_python_launch_file

    for name, arguments in interface(OURS)["launch"].items():
        file = ROOT / "launch" / f"{name}.launch.py"
        description = get_launch_description_from_python_launch_file(str(file))
        assert set(arguments) <= {each.name for each in description.get_launch_arguments()}


def test_seeds_give_what_they_gave():
    for run in lines(OURS / "seeds.jsonl"):
        problem = generate(run["family"], seed=run["seed"], agents=14)
        result = lamdls_ros.simulate(
            problem, algorithm=run["algorithm"], seed=run["seed"], delay="uniform:0:100"
        )
        now = {"values": list(result.assignment.values()), "messages": result.messages}
        assert {**run, **now, "nclo": result.nclo} == run


def test_a_stored_result_opens_and_is_written_again_alike(stored, lamdls):
    before = json.loads((stored.folder / "run/result.json").read_text())
    verdict = lamdls("check", stored.problem, "--assignment", "run/result.json", "--json").result()
    assert (verdict["cost"], verdict["two_opt"]) == (before["cost"], True)
    now = lamdls("simulate", stored.problem, "--seed", before["seed"], "--json", "--out", "again")
    assert before.items() <= {**now.result(), "seconds": before["seconds"]}.items()
    moves = [lines(stored.folder / each / "moves.jsonl") for each in ("run", "again")]
    assert moves[0] == moves[1]


def test_a_finished_experiment_is_reported_without_a_new_run(stored, lamdls):
    out = stored.folder / "experiment"
    journal = (out / "journal.jsonl").read_bytes()
    tables = {file: file.read_text() for file in out.glob("*.csv")}
    summary = lamdls("experiment", "grid.yaml", "--out", out, "--json").result()["summary"]
    assert sum(row["instances"] for row in summary) == journal.count(b"\n") - 1
    assert (out / "journal.jsonl").read_bytes() == journal
    assert (out / "report.html").is_file()
    assert {file: file.read_text() for file in tables} == tables

    lamdls("experiment", "grid.yaml", "--out", out, "--instances", 3, "--jobs", 1)
    assert (out / "journal.jsonl").read_bytes().startswith(journal)
    entries = lines(out / "journal.jsonl")
    formats = [entry["format"] for entry in entries if "format" in entry]
    assert (formats[-1], len(entries) - len(formats)) == (2, 3 * len(summary))


@mosquitto.needed
def test_an_appliance_that_has_run_does_not_run_again(stored, start, namespace):
    broker = mosquitto.Mosquitto(stored.folder)
    broker.start()
    house = mosquitto.House(broker)
    try:
        options = ["--state", "home-state", "--clock", stored.clock, "--namespace", namespace]
        running = start("home", stored.home, "--mqtt", broker.url, *options)
        state = house.state(f"lamdls/{namespace}/{stored.appliance}/state", status="planned")
        assert running.stop() == 0
        assert (state["start"][:16], state["served"]) == (stored.next_start, stored.clock[:10])
        assert house.runs(f"plugs/{stored.appliance}") == []
    finally:
        house.close()
        broker.stop()


def test_a_robot_lists_the_tasks_that_release_2_stored(start, lamdls, namespace, tmp_path):
    shutil.copytree(SECOND, tmp_path, dirs_exist_ok=True)
    fleet = "fleet", "shop.yaml", "--namespace", namespace
    robot = start(*fleet, "--only", "r1", "--state", "fleet-state")
    listed = lamdls(*fleet, "--list").stdout
    states = {words[0]: words[1] for line in listed.splitlines() if (words := line.split())[1:]}
    assert robot.stop() == 0
    assert states["first"] == "finished"
    assert states["later"] != "finished"
