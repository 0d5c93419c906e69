"""`expand`: the first orders of a term at infinity, as a SymPy expression."""

from functools import cmp_to_key
from itertools import groupby
from typing import Any

from cnctlab._base.errors import ConvergenceError, Imprecise, PoleError, Unproved, entry_point
from cnctlab._base.numbers import integer, shared_precision
from cnctlab._proved import expand as expansions
from cnctlab._proved.envelope import TooSoon
from cnctlab._proved.expansion import Expansion, Grid
from cnctlab._proved.scale import LINEAR, Scale
from cnctlab._terms import exact
from cnctlab._terms.constants import Exact
from cnctlab._terms.formula import Formula
from cnctlab._terms.read import read_one_sided
from cnctlab._terms.tree import has_folds

MAX_ORDERS = 20  # exact coefficients cost the cube of their order
SPARE_ORDERS = (2, 10, 26)  # for those that vanish or cancel, in successive attempts

Monomial = tuple[Scale, Exact]


@entry_point
def expand(term: Any, orders: int = 3) -> Any:
    """The first `orders` orders of a typed term at infinity, with exact coefficients.

    An order is a power of k, or a faster scale, with all its powers of log k and its oscillating
    factors. Orders that vanish are not counted. `sum_series` proves its digits from this expansion.

    >>> expand("1/k - log(1 + 1/k)", 2)
    -1/(3*k**3) + 1/(2*k**2) + O(k**(-4), (k, oo))
    """
    import sympy

    formula, orders = read_one_sided(term).term, integer(orders, "orders", 1, MAX_ORDERS)
    if not isinstance(formula, Formula):
        raise TypeError("only text, SymPy and catalogue terms have a formula to expand")
    with shared_precision(256 + 2 * formula.spread):
        try:
            f, found, rest = _orders(formula, orders)
        except (Unproved, Imprecise, PoleError) as obstacle:
            raise ConvergenceError(f"the term has no expansion at infinity: {obstacle}") from None
        k = formula.variable if isinstance(formula.variable, sympy.Symbol) else None
        k = k or sympy.Symbol(formula.variable)
        total = sympy.Add(*(_written(c) * _scale(s, k) for order in found for s, c in order))
        if f.is_real:
            total = total.replace(lambda e: e.func is sympy.exp and e.has(sympy.I), _by_euler)
        total = sympy.expand_mul(total)
        if rest is None:
            return total
        # SymPy would try to take limits of the terms, and not all have one.
        order = sympy.Expr.__new__(sympy.Order, _scale(rest, k), sympy.Tuple(k, sympy.oo))
        return sympy.Add(*sympy.Add.make_args(total), order, evaluate=False) if found else order


def _orders(formula: Formula, count: int) -> tuple[Expansion, list[list[Monomial]], Scale | None]:
    """The orders that outgrow the expansion's own rest, and the size of all that is left."""
    by_size = cmp_to_key(Scale.compare)
    for spare in SPARE_ORDERS:
        length = 2 * count + spare
        # The constant of an inner sum takes N terms to find, and is shown as a float.
        start, depth = (2**11, 96) if has_folds(formula.tree) else (4**formula.spread << 64, 0)
        grid = Grid(start, max(length, depth // 8), depth, fewest_powers=length - count)
        try:
            f = expansions.expand(formula.tree, grid)
        except TooSoon:
            if spare == SPARE_ORDERS[-1]:
                raise
            continue
        rest = max(f.rest.scales(), key=by_size, default=None)
        places = [(p.scale.shifted(-m), p, m) for p in f.pieces for m in range(p.poly.length())]
        places.sort(key=lambda place: by_size(place[0]), reverse=True)
        found: list[list[Monomial]] = []
        for _, group in groupby(places, key=lambda place: place[0].modulus()[:2]):
            members = list(group)
            if rest and members[-1][0].compare(rest) <= 0:
                rest = max(rest, members[0][0].modulus(), key=by_size)
                break
            if order := [(scale, c) for scale, p, m in members if (c := p.exact(m)) != 0]:
                if len(found) == count:
                    return f, found, order[0][0].modulus()
                found.append(order)
        if rest is None or grid.vague:
            break
    return f, found, rest


def _written(x: Exact) -> Any:
    from cnctlab._terms.symbolic import from_constant

    return from_constant(x)


def _scale(scale: Scale, k: Any) -> Any:
    import sympy

    product = k ** _written(scale.power) * sympy.log(k) ** _written(scale.logs)
    for (a, p), c in scale.growth:
        z = _written(exact.exp(c)) if (a, p) == LINEAR else sympy.E
        shape = k ** _written(a) * sympy.log(k) ** p
        product *= z**k if z.is_Rational else sympy.exp(_written(c) * shape)
    return product


def _by_euler(exponential: Any) -> Any:
    import sympy

    angle = sympy.expand_mul(exponential.args[0]).coeff(sympy.I)
    modulus = sympy.exp(sympy.expand_mul(exponential.args[0] - sympy.I * angle))
    return modulus * (sympy.cos(angle) + sympy.I * sympy.sin(angle))
