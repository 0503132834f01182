"""The families are the paper's, and a seed fixes a problem."""

from collections import Counter
from statistics import fmean

import networkx
import numpy as np
import pytest

from lamdls_ros import InputError, load
from lamdls_ros.problem.generators import FAMILIES, generate


def tables(problem):
    return np.array([each.evaluate([None, None]).finite for each in problem.constraints])


@pytest.mark.parametrize(
    ("family", "density", "values"),
    [("sparse", 0.2, 10), ("dense", 0.7, 10), ("colouring", 0.05, 3)],
)
def test_uniform_graphs_have_the_papers_density(family, density, values):
    problems = [generate(family, seed=seed) for seed in range(20)]
    assert {problem.sizes for problem in problems} == {(values,) * 50}
    assert fmean(len(set(p.scopes)) for p in problems) == pytest.approx(density * 1225, rel=0.07)


def test_each_pair_is_an_edge_equally_often():
    drawn = (generate("sparse", seed=seed, agents=5, density=0.4) for seed in range(500))
    counts = Counter(scope for problem in drawn for scope in problem.scopes)
    assert list(counts.values()) == pytest.approx([200] * 10, abs=40)


@pytest.mark.parametrize(("density", "edges"), [(0, 0), (1e-320, 0), (1, 15)])
def test_extreme_densities_give_no_edge_or_all(density, edges):
    assert len(set(generate("sparse", agents=6, density=density).scopes)) == edges


def test_costs_run_from_one_to_a_hundred():
    assert set(tables(generate("sparse")).flat) == set(range(1, 101))


def test_colouring_charges_equal_colours_only():
    costs = tables(generate("colouring", density=1))
    assert set(costs[:, 0, 0]) == set(range(10, 101))
    assert (costs == costs[:, :1, :1] * np.eye(3)).all()


def test_a_scale_free_graph_grows_from_a_clique_of_ten_and_favours_hubs():
    graph = networkx.Graph(generate("scale-free").scopes)
    assert graph.number_of_edges() == 165
    assert max(map(len, networkx.find_cliques(graph))) == 10
    degrees = [len(each) for each in generate("scale-free", agents=1000, values=1).neighbours]
    # Were links chosen evenly, a quarter would keep the least degree, and no hub would pass 40.
    assert min(degrees) == 3
    assert degrees.count(3) == pytest.approx(400, abs=50)
    assert max(degrees) > 60


@pytest.mark.parametrize("family", FAMILIES)
def test_a_seed_fixes_the_problem(family):
    one, again, other = (generate(family, seed=seed, agents=20) for seed in (-1, -1, 1))
    assert one.scopes == again.scopes != other.scopes
    assert (tables(one) == tables(again)).all()


def test_published_results_keep_their_problems():
    assert [int(tables(generate(family)).sum()) for family in FAMILIES] == [
        1277635,
        4256506,
        832510,
        9477,
    ]


@pytest.mark.parametrize(
    ("family", "settings", "cause"),
    [
        ("coloring", {}, "Did you mean 'colouring'"),
        ("sparse", {"agents": 0}, "agents must be a whole number from 1"),
        ("sparse", {"values": 2.5}, "values must be a whole number"),
        ("sparse", {"density": float("nan")}, "density must be a number from 0 to 1"),
        ("scale-free", {"density": 0.1}, "scale-free has no setting 'density'"),
        ("scale-free", {"core": 2}, "cannot link to 3 of a core of 2"),
        ("colouring", {"max_cost": 5}, "the least cost, 10, is above"),
        ("dense", {"agents": 100_000}, "too many"),
    ],
)
def test_bad_settings_are_named(family, settings, cause):
    with pytest.raises(InputError, match=cause):
        generate(family, **settings)


def test_the_command_writes_that_problem_and_replaces_no_file_unasked(lamdls, tmp_path):
    options = ["generate", "dense", "--agents", 6, "--max-cost", 9, "--seed", 4]
    lamdls(*options, "-o", "six.yaml")
    written, expected = load(tmp_path / "six.yaml"), generate("dense", seed=4, agents=6, max_cost=9)
    assert written.scopes == expected.scopes
    assert (tables(written) == tables(expected)).all()
    assert "--force" in lamdls("generate", "sparse", "-o", "six.yaml", status=2).stderr
    assert lamdls(*options).stdout == (tmp_path / "six.yaml").read_text()
