"""Whole files: our own examples, and other people's with costs that were worked out elsewhere."""

import gzip
import json
import lzma
from math import inf, log

import pytest
from helpers.samples import PUBLIC, ROOT, SAMPLES, needs_samples

from lamdls_ros import check, load, save, simulate

EXAMPLES = ROOT / "config" / "formats"
CASES = SAMPLES / "cases" / "formats"
OPTIMA = {
    "lamps.yaml": 1.1,
    "meeting.xml": 15,
    "channels.wcsp": 11,
    "heaters.cfn": 5.5,
    "leak.uai": -log(0.1 * 0.6 * 0.8),
    "doors.wcnf": 5,
    "wheel.col": 1,
    "sensors.dcop": 17,
    "pumps.json": 4,
}
EXPECTED = json.loads((PUBLIC / "expected.json").read_text()) if PUBLIC.is_dir() else {}

# expected.json takes the placeholder default on a line that reuses a shared table as a cost.
# toulbar2 does not: with the bound raised, it gives these assignments 3 + 7 × 8 and 3 + 6 × 8.
BY_TOULBAR2 = {("wcsp/oconnell.wcsp", 1): (3, 7), ("wcsp/oconnell.wcsp", 2): (3, 6)}

SAVINGS = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "blank lines": lambda text: ("\n\n" + text.replace("\n", " \n\n")).encode(),
    "gz": lambda text: gzip.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode()),
    "lzma": lambda text: lzma.compress(text.encode(), lzma.FORMAT_ALONE),
}


@pytest.mark.parametrize("name", OPTIMA)
def test_example_has_its_optimum_and_settles(totals, name):
    problem = load(EXAMPLES / name, colors=3)
    best = min if problem.objective == "min" else max
    assert best(cost for cost in totals(problem) if cost != inf) == pytest.approx(OPTIMA[name])
    assert check(problem, simulate(problem).assignment).two_opt


@pytest.mark.parametrize("name", OPTIMA)
def test_file_means_the_same_however_it_was_saved_or_named(read, tables, name):
    text = (EXAMPLES / name).read_text()
    expected = tables(read(text, name, colors=3))
    for way, saved in SAVINGS.items():
        ending = f".{way}" if way in ("gz", "xz", "lzma") else ""
        assert tables(read(saved(text), f"é {name}{ending}".upper(), colors=3)) == expected, way
    assert tables(read(text.encode(), "unknown.txt", colors=3)) == expected


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16"])
def test_names_may_have_accents_and_spaces(read, encoding):
    text = (EXAMPLES / "lamps.yaml").read_text().replace("ceiling_unit", "Zoë's lamp")
    problem = read(text.replace("blind", "volé").encode(encoding))
    assert [problem.variables[v].name for v in problem.agents["Zoë's lamp"]] == ["ceiling", "volé"]


@needs_samples()
@pytest.mark.parametrize("name", EXPECTED)
@pytest.mark.slow
def test_public_file_has_its_known_costs_and_settles_at_2_opt(name):
    facts = EXPECTED[name]
    problem = load(PUBLIC / name, colors=facts.get("colors"))
    assert problem.objective == facts["objective"]
    for place, probe in enumerate(facts["probes"]):
        verdict = check(problem, probe["assignment"])
        expected = BY_TOULBAR2.get((name, place), (probe["cost"], probe["violations"]))
        assert (verdict.cost, verdict.violations) == pytest.approx(expected, abs=1e-9)

    result = simulate(problem)
    assert result.status == "settled"
    assert check(problem, result.assignment).two_opt
    if facts["optimum"] == "infeasible":
        assert result.violations
    elif facts["optimum"] is not None and not result.violations:
        assert problem.scale.sign * (result.cost - facts["optimum"]) > -1e-9


@needs_samples(CASES)
@pytest.mark.parametrize(
    ("name", "cost", "best"),
    [
        ("tiny.cfn", 1, {"a": "lo", "b": "hi"}),
        ("tiny_json.cfn", 1, {"a": "lo", "b": "hi"}),
        ("tiny.uai", -log(0.9), {"x0": 0, "x1": 1}),
        ("tiny.wcnf", 0, {"x1": 0, "x2": 1}),
        ("kidney_unbalanced.xml", 7, {"a": 1, "b": 1}),
        ("extra_line.col", 0, {}),
    ],
)
def test_small_file_of_another_tool_is_solved(caplog, name, cost, best):
    result = simulate(load(CASES / name, colors=3))
    assert result.cost == pytest.approx(cost)
    assert result.assignment.items() >= best.items()
    assert bool(caplog.text) == (not name.startswith("tiny"))


def test_lzma_is_written_in_its_own_container_and_read_with_any_settings(read, tables, tmp_path):
    problem = load(EXAMPLES / "channels.wcsp")
    save(problem, tmp_path / "out.yaml.lzma")
    text = lzma.decompress((tmp_path / "out.yaml.lzma").read_bytes(), lzma.FORMAT_ALONE)
    settings = [{"id": lzma.FILTER_LZMA1, "lc": 0, "pb": 0, "dict_size": 5000}]
    packed = lzma.compress(text, lzma.FORMAT_ALONE, filters=settings)
    sized = packed[:5] + len(text).to_bytes(8, "little") + packed[13:]
    for data in (packed, sized):
        assert tables(read(data, "in.yaml.lzma")) == tables(problem)
