"""Terms in blocks, against the same terms as they were written, one at a time."""

import pytest
from flint import acb
from random_terms import random_term

from cnctlab import sum_series
from cnctlab._base.numbers import shared_precision
from cnctlab._expr.blocks import in_blocks
from cnctlab._read.series import read_series

KINDS_THAT_CHANGE = ["H(k)^2/k^3", "1/(k^300+1)", "sqrt(7-k)^2/k", "2^k/(3^k*k)", "(k%2)^3/k", "5"]


@pytest.mark.parametrize("text", [*KINDS_THAT_CHANGE, *map(random_term, range(60))])
def test_a_block_holds_the_terms(text):
    formula = read_series(text).term
    with shared_precision(200):
        values = in_blocks(formula)
        for block in ([2, 3, 4, 5, 6, 7, 8], [], [9], range(10, 20), [23, 29, 500]):
            for k, value in zip(block, values(block), strict=True):
                assert acb(value).overlaps(acb(formula.literally(k))), k
                assert acb(value).rad() < 1e-40 * (1 + abs(acb(value)))


@pytest.mark.parametrize("text", ["H(k)/((k-40)*(k-30))", "1/(k-40)^2 + log(k)/(k-30)^2"])
def test_the_first_pole_of_a_block_is_named(text):
    with pytest.raises(ValueError, match="k = 30"):
        sum_series(text, 1)
