"""Integer relations by lattice reduction."""

from collections.abc import Iterator

import flint
from gmpy2 import mpq

from cnctlab._base.numbers import Rational


def short_vectors(numbers: list[Rational], unit: Rational) -> list[list[int]]:
    """Short lists of integers c for which Σ c × number is a few times `unit`, the shortest first.

    There always are some, so they prove nothing until further digits bear them out.
    """
    lattice = [
        [int(i == j) for j in range(len(numbers))] + [int(number / unit)]
        for i, number in enumerate(numbers)
    ]
    return [list(map(int, row[:-1])) for row in flint.fmpz_mat(lattice).lll().tolist()]


def shortest(vectors: list[list[int]]) -> list[list[int]]:
    """Those about as short as the first.

    One that is far longer marks a near miss: it spells out the gap, as in ζ(3) (1 + 10^-30).
    """
    lengths = [max(map(abs, vector)) for vector in vectors]
    return [vector for vector, length in zip(vectors, lengths) if length <= 100 * lengths[0]]


def combinations(
    value: Rational, constants: list[Rational], unit: Rational, tolerance: Rational
) -> Iterator[list[Rational]]:
    """Fractions c, found from the digits above `unit`, that give `value` to within `tolerance`."""
    vectors = short_vectors([value, *constants], unit)
    for divisor, *multiples in shortest([vector for vector in vectors if vector[0]]):
        shares = [mpq(-multiple, divisor) for multiple in multiples]
        if abs(value - sum(c * x for c, x in zip(shares, constants))) <= tolerance:
            yield shares
