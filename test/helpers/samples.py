"""Seeded problems for tests, as the plain dictionaries of our file format."""

import json
import os
from itertools import combinations
from pathlib import Path
from random import Random

import pytest
from hypothesis import strategies as st

from lamdls_ros import Problem, Table, Variable

ROOT = Path(__file__).resolve().parents[2]
SAMPLES = Path(os.environ.get("LAMDLS_SAMPLES") or ROOT.parent / "shared").resolve()
"""Other people's files, which this package may not ship."""
PUBLIC = SAMPLES / "data"


def needs_samples(folder=PUBLIC):
    reason = f"needs {folder.relative_to(SAMPLES)}/ in $LAMDLS_SAMPLES"
    return pytest.mark.skipif(not folder.is_dir(), reason=reason)


COSTS = {
    "whole": lambda random: random.randint(0, 99),
    "ties": lambda random: random.randint(0, 1),
    "signed": lambda random: random.randint(-20, 20) / 4,
    "penalties": lambda random: random.choice([1e9, 1e9 + 0.3, 0.1, 0.2, 0.3, 0.7, 0.001, 0]),
    "hard": lambda random: float("inf") if random.random() < 0.3 else random.randint(0, 9),
}


def awkward(seed, most=7, arity=4):
    return _awkward(Random(seed), most, arity)


def awkward_problems(most=7, arity=4):
    """The same for Hypothesis, which shrinks a failure to the smallest problem that shows it."""
    return st.randoms(use_true_random=False).map(lambda random: _awkward(random, most, arity))


def _awkward(random, most, arity):
    """A small problem that may have lone agents, several components, one-value and unequal domains,
    several constraints on one scope, hard constraints, `max`, and agents with several variables."""
    names = [f"x{number}" for number in range(random.randint(1, most))]
    sizes = {name: random.choice([1, 2, 2, 3, 3, 4]) for name in names}
    draw = COSTS[random.choice(sorted(COSTS))]
    arities = [min(each, arity) for each in random.choice([[2], [1, 2, 2], [1, 2, 2, 3, 4]])]
    scopes = [
        random.sample(names, min(random.choice(arities), len(names)))
        for _ in range(random.randint(0, 2 * len(names)))
    ]
    scopes += [scope[::-1] for scope in scopes if random.random() < 0.2]
    problem = tabulate(sizes, scopes, lambda: draw(random))
    problem["objective"] = random.choice(["min", "min", "max"])
    if random.random() < 0.3:
        for variable in problem["variables"].values():
            variable["agent"] = random.choice("abc")
    return problem


def uniform(count, density, size=4, seed=0):
    """The paper's uniform random problem."""
    random = Random(seed)
    names = [f"x{number}" for number in range(count)]
    scopes = [list(pair) for pair in combinations(names, 2) if random.random() < density]
    return tabulate(dict.fromkeys(names, size), scopes, lambda: random.randint(1, 100))


def tabulate(sizes, scopes, draw):
    def table(scope):
        return [table(scope[1:]) for _ in range(sizes[scope[0]])] if scope else draw()

    return {
        "domains": {f"d{size}": {"values": list(range(size))} for size in set(sizes.values())},
        "variables": {name: {"domain": f"d{size}"} for name, size in sizes.items()},
        "constraints": {
            f"c{number}": {"type": "table", "variables": scope, "costs": table(scope)}
            for number, scope in enumerate(scopes)
        },
    }


def build(plain):
    variables = {
        name: Variable(
            name,
            plain["domains"][entry["domain"]]["values"],
            agent=entry.get("agent"),
            initial=entry.get("initial_value"),
        )
        for name, entry in plain["variables"].items()
    }
    constraints = [
        Table(name, [variables[each] for each in entry["variables"]], entry["costs"])
        for name, entry in plain["constraints"].items()
    ]
    return Problem(variables.values(), constraints, objective=plain.get("objective", "min"))


def save(plain, path):
    path.write_text(json.dumps(plain).replace("Infinity", '"inf"'))
    return path
