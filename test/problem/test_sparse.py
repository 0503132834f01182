import itertools
import random
from math import inf

import numpy as np
import pytest

from lamdls_ros.problem.constraints import Costs
from lamdls_ros.problem.sparse import Relation


@pytest.mark.parametrize("seed", range(10))
def test_every_slice_of_a_relation_matches_its_table(seed):
    draw = random.Random(seed)
    shape = [draw.randint(1, 3) for _ in range(seed % 5)]
    rows = [tuple(map(draw.randrange, shape)) for _ in range(seed)]
    costs = [draw.choice([inf, 1, 2.5, -3]) for _ in range(seed + 1)]
    table = np.full(shape, costs[-1], dtype=float)
    for row, cost in zip(rows, costs, strict=False):
        table[row] = cost
    relation = Relation(shape, rows, Costs.of(costs))
    for choice in itertools.product(*([None, *range(size)] for size in shape)):
        assert np.array_equal(relation.at(choice).merged(), Costs.of(table).at(choice).merged())
