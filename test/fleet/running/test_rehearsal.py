"""`lamdls fleet --backend kinematic`, as a user starts it."""

import csv
import json
import sys
from statistics import fmean

import pytest
from helpers.samples import PUBLIC, ROOT, needs_samples
from PIL import Image

SHIFTS = PUBLIC / "shifts"
SHIFT = """
kind: fleet
speed: 1
robots: {"<b>": {x: 0, y: 0}}
tasks:
  "<script>$^$": {stops: [{x: 3, y: 0, confirm: loaded}, {x: 3, y: 4}], at: 5, wait: 1}
  heavy: {stops: {x: 1, y: 1}, requires: lift}
"""
CROSSING = """
kind: fleet
robots: {a: {x: 0, y: 0, capabilities: a}, b: {x: 4, y: 0, capabilities: b}}
goals: {east: {x: 4, y: 0, requires: a}, west: {x: 0, y: 0, requires: b}}
"""


def test_shift_needs_no_ros_and_gives_its_figures_a_report_and_an_animation(spawn, tmp_path):
    (tmp_path / "f.yaml").write_text(SHIFT)
    program = "import sys; sys.modules['rclpy'] = None; import lamdls_ros.__main__"
    arguments = "fleet", "f.yaml", "--backend=kinematic", "--json", "--out=out"
    run = spawn(sys.executable, "-c", program, *arguments)
    assert run.wait() == 0, run.stderr
    result = run.result()
    assert result["tasks"] == {
        "<script>$^$": {
            "robot": "<b>",
            "released": 5,
            "started": 8,
            "finished": 14,
            "state": "finished",
        },
        "heavy": {
            "robot": None,
            "released": 0,
            "started": None,
            "finished": None,
            "state": "waiting",
        },
    }
    assert (result["mean_service"], result["makespan"], result["distance"]) == (9, 14, 7)
    assert "unserved: heavy" in run.stderr
    assert json.loads((tmp_path / "out" / "result.json").read_text()) == result
    rows = (tmp_path / "out" / "poses.csv").read_text().splitlines()
    assert rows[0] == "seconds,robot,x,y"
    way = "5.000,<b>,0.0000,0.0000", "8.000,<b>,3.0000,0.0000", "9.000,<b>,3.0000,0.0000"
    assert {*way, "13.000,<b>,3.0000,4.0000"} <= set(rows)
    page = (tmp_path / "out" / "report.html").read_text()
    assert "carrying: &lt;script&gt;$^$, 9.0 to 13.0 s" in page
    assert "<script>" not in page
    with Image.open(tmp_path / "out" / "fleet.gif") as animation:
        assert animation.n_frames > 50


def test_second_run_with_the_same_state_repeats_nothing(lamdls):
    arguments = "fleet", ROOT / "config/workshop.yaml", "--backend=kinematic", "--json", "--state=s"
    first, second = lamdls(*arguments).result(), lamdls(*arguments).result()
    assert {task["state"] for task in first["tasks"].values()} == {"finished"}
    assert second["tasks"] == first["tasks"]
    assert second["distance"] == 0


def test_goals_are_reached_too(lamdls):
    result = lamdls(
        "fleet", ROOT / "config/warehouse.yaml", "--backend=kinematic", "--json"
    ).result()
    assert (result["arrived"], result["unserved"]) == (5, [])
    assert (result["poses"]["ada"]["x"], result["poses"]["ada"]["y"]) == (4.8, 3.6)


@needs_samples(SHIFTS)
@pytest.mark.parametrize(("flags", "share"), [(["--no-traffic"], 0.03), ([], 0.1)])
def test_service_on_a_real_map_is_near_the_central_dispatchers(lamdls, flags, share):
    file = SHIFTS / "depot-quiet.yaml"
    result = lamdls("fleet", file, "--backend=kinematic", "--json", *flags).result()
    assert result.get("collisions") == (None if flags else 0)
    central = json.loads((SHIFTS / "expected.json").read_text())["depot-quiet"]["central"]
    mean = fmean(task["finished"] - task["released"] for task in result["tasks"].values())
    assert mean == pytest.approx(central["mean_service"], rel=share)


def test_solid_robots_with_goals_give_way_and_end_as_simulate_has_it(lamdls, tmp_path):
    # They must pass each other, as only the far one has what each goal requires.
    (tmp_path / "f.yaml").write_text(CROSSING)
    agreed = lamdls("simulate", "f.yaml", "--json").result()
    for flags, collisions in ([], 0), (["--no-traffic"], None):
        arguments = "fleet", "f.yaml", "--backend=kinematic", "--json", "--out=out", *flags
        result = lamdls(*arguments).result()
        assert (result["arrived"], result["cost"], result.get("collisions")) == (2, 8, collisions)
        assert all(result[key] == agreed[key] for key in ("assignment", "messages", "rounds"))
        with (tmp_path / "out" / "poses.csv").open() as rows:
            aside = max(abs(float(row["y"])) for row in csv.DictReader(rows))
        assert aside == 0 if flags else aside >= 0.15
