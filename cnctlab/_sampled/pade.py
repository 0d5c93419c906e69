"""Learning a filter from the terms of a ray: it is their Padé denominator."""

from collections.abc import Iterator, Sequence

import gmpy2
from gmpy2 import mpfr

from cnctlab._base.numbers import Number, current_bits, dot, precision


def pade_denominators(terms: Iterator[Number]) -> Iterator[tuple[list[Number], list[Number]]]:
    """For n = 1, 2, ...: the monic polynomial that annihilates the first n windows of `terms`.

    Each comes with the next window, on which it can be tried. These are the formal orthogonal
    polynomials of the moments `terms`, so a three-term recurrence builds them.
    """
    seen = [next(terms)]
    older: list[Number] = []
    polynomial, norm, older_norm, older_drift = [mpfr(1)], seen[0], mpfr(1), mpfr(0)
    for n, pair in enumerate(zip(terms, terms)):
        if norm == 0:
            return
        seen += pair
        drift = dot(polynomial, seen[n + 1 :]) / norm
        a, b = drift - older_drift, norm / older_norm
        columns = zip([0, *polynomial], [*polynomial, 0], [*older, 0, 0])
        older, polynomial = polynomial, [x - a * y - b * z for x, y, z in columns]
        older_norm, older_drift, norm = norm, drift, dot(polynomial, seen[n + 1 :])
        yield polynomial, seen[n + 1 :]


def roots_inside(polynomial: Sequence[Number], radius: Number) -> bool:
    """Whether every root has a modulus below `radius`, by the Schur-Cohn test."""
    with precision(4 * current_bits()):
        p = [gmpy2.mpc(c) * radius**i for i, c in enumerate(polynomial)]
        while len(p) > 1:
            if abs(p[0]) >= abs(p[-1]):
                return False
            reflection = p[0] / p[-1].conjugate()
            p = [a - reflection * b.conjugate() for a, b in zip(p[1:], p[-2::-1])]
    return True
