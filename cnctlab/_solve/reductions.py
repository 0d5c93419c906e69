"""Two-sided sums, products, limits and expressions around them, reduced to plain sums."""

import inspect
import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from flint import arb
from mpmath import mp

from cnctlab._asymptotic.check import Check
from cnctlab._asymptotic.sizes import LONGEST_HEAD, SHIFT
from cnctlab._base import errors
from cnctlab._base.balls import ROUGH_BITS, Ball
from cnctlab._base.errors import ConvergenceError, DivergenceError, Imprecise, PoleError, Unproved
from cnctlab._base.numbers import Value, bits_for, brief, shared_precision
from cnctlab._base.progress import Progress
from cnctlab._expr import tree
from cnctlab._expr.arithmetic import Operand
from cnctlab._expr.formula import Formula, literal
from cnctlab._expr.lowering import lower
from cnctlab._expr.tree import ADD, IF, ONE, Form, Function, K, Node, Tree
from cnctlab._families.elementary import LOG
from cnctlab._families.nested import Fold
from cnctlab._families.primes import ISPRIME, primes_in
from cnctlab._proved.choice import enclose_sum, first_proof
from cnctlab._proved.prove import Enclosure
from cnctlab._proved.ranges import added, enclose_limit, has_real_terms
from cnctlab._read.series import Closed, Kernel, Series, of_fold
from cnctlab._result.result import Result
from cnctlab._sampled.calling import InOrder, Yielded
from cnctlab._solve.digits import assembled
from cnctlab._solve.solver import Solver

FAR_LEFT = -1000  # a finite sum that begins before this is cut at 0, to be expanded both ways
FIRST_OF_A_LIMIT = 64  # an index past the poles that most sequences have early on
MOST_POLES = 8  # that a limit moves past
FEW_FACTORS = 16  # that show whether an estimated product is real
LATER_FACTORS = 1000  # after a zero, that are looked at for poles where there is no proof


def value_of(closed: Tree, digits: int) -> Result:
    """An expression around whole sums or products, with no progress bar of its own."""
    return _expression(closed, digits, Solver("auto", 1, Progress(False), value_of))


def solve(series: Series, digits: int, solver: Solver) -> Result:
    if inspect.isgeneratorfunction(series.term):
        if series._over_primes or series.start == -math.inf:
            raise ValueError("a generator gives the terms from start on, one for each integer")
        series = replace(series, term=InOrder(Yielded(series.term, series.start)))
    if isinstance(series.term, Closed):
        return _expression(series.term.tree, digits, solver)
    if series._over_primes:
        term = _at_primes(series.term, int(series._kind == "product"))
        series = Series(term, max(2, series.start), stop=series.stop, _kind=series._kind)
    return {"sum": _sum, "product": _product, "limit": _limit}[series._kind](series, digits, solver)


def _each(problems: list[Series], solver: Solver) -> Callable[[int], list[Result]]:
    return lambda digits: [solve(problem, digits, solver) for problem in problems]


def _sum(series: Series, digits: int, solver: Solver) -> Result:
    term, start, stop = series.term, series.start, series.stop
    if start != -math.inf and stop is None:
        return solver.sum(series, digits)
    term = partial(term) if isinstance(term, Kernel) else term  # to be sampled like any function
    if start >= FAR_LEFT or (stop is not None and stop < start):
        return _finite(Series(term, start, stop=stop), digits, solver)
    left = Series(_mirrored(term), 1 if stop is None else max(1, -stop), stop=-start)
    right = [Series(term, 0, stop=stop)] if stop is None or stop >= 0 else []

    def halves(digits: int) -> list[Result]:
        try:
            backwards = _sum(left, digits, solver)
        except PoleError as pole:
            raise pole if pole.k is None else errors.pole_at(-pole.k, pole.what) from None
        except ConvergenceError as refusal:
            raise type(refusal)(f"on the side of negative k, with -k for k, {refusal}") from None
        return [backwards, *(_sum(half, digits, solver) for half in right)]

    return assembled(halves, sum, digits, "each side of 0 apart")


def _finite(series: Series, digits: int, solver: Solver) -> Result:
    """Sum a finite range; if that fails, as for terms that oscillate, subtract two tails."""
    try:
        return solver.sum(series, digits)
    except ConvergenceError as refusal:
        ends = [Series(series.term, start) for start in (series.start, series.stop + 1)]
        with suppress(ConvergenceError, ValueError):
            tails = _each(ends, solver)
            return assembled(tails, lambda x: x[0] - x[1], digits, "a tail less another")
        raise refusal


def _product(series: Series, digits: int, solver: Solver) -> Result:
    """The exponential of the sum of principal logarithms, in which a negative factor leaves πi."""
    logarithms = Series(_logarithm(series.term), series.start, stop=series.stop)
    try:
        parts = _each([logarithms], solver)
        result = assembled(parts, lambda x: x[0].exp(), digits, "exp of the sum of the logarithms")
    except DivergenceError as refusal:
        raise DivergenceError(f"the product does not converge. In logarithms, {refusal}") from None
    except PoleError as pole:
        if pole.k is None or not _is_zero(series.term, pole.k, digits):
            raise
        return _zero_product(series, pole.k, solver)
    if result._may_be_complex and _is_real(series, result.proved, solver):
        return replace(result, _may_be_complex=False)
    return result


def _is_real(series: Series, proved: bool, solver: Solver) -> bool:
    """Whether all the factors are real. For an estimate, only a few are tested."""
    if not proved:
        k = series._typical
        factors = (series.term(mp.mpf(j)) for j in range(k, min(series._end, k + FEW_FACTORS)))
        with suppress(ValueError):  # they may end, or hold infinite sums
            return not any(isinstance(factor, complex | mp.mpc) for factor in factors)
        return False
    with suppress(Unproved, Imprecise), shared_precision(ROUGH_BITS):
        return _has_real_factors(series, solver)
    return False


def _has_real_factors(series: Series, solver: Solver) -> bool:
    """Prove whether all the factors of a typed term are real. A pole among them is raised."""
    term, start, end = series.term, series.start, series._end
    sides = [(term, start, end)]
    if start < -LONGEST_HEAD // 4:
        sides = [(term, 0, end), (_mirrored(term), max(1, 1 - end), 1 - start)]
    return all([has_real_terms(*side, solver.bar) for side in sides])  # noqa: C419 - try every side


def _is_zero(term: Any, k: int, digits: int) -> bool:
    """Whether term(k) is zero, at a precision that no ordinary cancellation uses up."""
    try:
        with shared_precision(4 * (bits_for(digits) + k.bit_length()) + 256):
            return bool(term(mp.mpf(k)) == 0)
    except (ZeroDivisionError, PoleError):
        return False


def _zero_product(series: Series, zero: int, solver: Solver) -> Result:
    """Return 0 for a product with a zero factor, unless another factor has a pole."""
    method = f"the factor at k = {brief(zero)} is zero"

    def proof(term: Formula) -> Enclosure:
        _has_real_factors(series, solver)  # for its poles
        if not added(term, zero, zero + 1, solver.bar).total.is_zero():
            raise Unproved("a factor cannot be told from zero")
        return Enclosure(arb(0), arb(0), 1, method)

    def estimate() -> Result:
        for k in range(zero + 1, min(series._end, zero + LATER_FACTORS)):
            try:
                series.term(mp.mpf(k))
            except ZeroDivisionError:
                raise errors.pole_at(k, "divides by zero") from None
        return Result(mp.mpf(0), mp.mpf(0), 0, 0, 1, method)

    return solver.choose(series, 1, proof, estimate)


def _limit(series: Series, digits: int, solver: Solver) -> Result:
    def sampled() -> Result:
        first = FIRST_OF_A_LIMIT
        for _ in range(MOST_POLES):
            try:
                return solver.sample(Series(_steps(series.term, first), first), digits)
            except DivergenceError as refusal:
                raise DivergenceError(
                    f"the sequence has no limit. In its steps, {refusal}"
                ) from None
            except PoleError as pole:
                last, first = pole, 2 * (pole.k or first) + 1
        raise last

    def proof(term: Formula) -> Enclosure:
        return first_proof(partial(enclose_limit, term), partial(by_steps, term))

    def by_steps(term: Formula) -> Enclosure:
        """An inner sum may have a proved tail, though its partial sums have no expansion."""
        first = FIRST_OF_A_LIMIT
        if not tree.has_forms(term.tree):
            raise Unproved
        try:
            steps = _steps(term, first)
            Check(term).terms(
                {first + SHIFT: added(steps, first, first + SHIFT + 1, solver.bar).total}
            )
            return enclose_sum(steps, first, None, solver.bar)
        except PoleError:
            raise Unproved from None
        except DivergenceError as refusal:
            raise DivergenceError(f"the sequence has no limit. In its steps, {refusal}") from None

    return solver.choose(series, digits, proof, partial(solver.estimate, series, digits, sampled))


def _expression(closed: Tree, digits: int, solver: Solver) -> Result:
    problems: list[Series] = []
    balls: list[Ball] = []

    def place(node: Node) -> Node | None:
        """Each outermost sum or product becomes a leaf that looks up its ball."""
        if (problem := of_fold(node)) is None:
            return None
        problems.append(problem)
        return Function("sum", partial(balls.__getitem__, len(problems) - 1), is_exact=False)()

    def join(found: list[Ball]) -> Operand:
        balls[:] = found
        return outer(0)

    outer = literal(lower(tree.replaced(closed, place)))
    own = Formula(
        tree.replaced(closed, lambda node: K if isinstance(node.operation, Form) else None)
    )
    how = "an expression around whole sums or products"
    result = assembled(_each(problems, solver), join, digits, how, own.spread)
    why = "a parameter is known only by its digits"
    return result if own.is_exact else replace(result, proved=False, _why_estimated=why)


# Terms made from others. Those of a Python function are partials, so that workers can have them.


def _at_primes(term: Any, neutral: int) -> Any:
    """k -> term(k) if k is prime, and otherwise `neutral`."""
    if isinstance(term, Formula):
        return Formula(IF(ISPRIME(K), term.written, ONE * neutral), term.variable)
    return InOrder(partial(_at_prime, term, neutral), is_smooth=False)


def _at_prime(term: Any, neutral: int, k: Value) -> Any:
    return term(k) if primes_in(int(k), int(k) + 1) else mp.mpf(neutral)


def _mirrored(term: Any) -> Any:
    """k -> term(-k)."""
    if isinstance(term, Formula):
        return Formula(tree.substitute(term.written, tree.negative(K)), term.variable)
    return partial(_at_negative, term)


def _at_negative(term: Any, k: Value) -> Any:
    return term(-k)


def _logarithm(term: Any) -> Any:
    """k -> log term(k), which has a pole where the term is zero."""
    if isinstance(term, Formula):
        return Formula(LOG(term.written), term.variable)
    logarithm = partial(_logarithm_at, term)
    return replace(term, function=logarithm) if isinstance(term, InOrder) else logarithm


def _logarithm_at(term: Any, k: Value) -> Value:
    if (value := term(k)) == 0:
        raise PoleError("takes the logarithm of zero")
    return mp.log(value)


def _steps(term: Any, first: int) -> Any:
    """The terms whose partial sums from `first` on are term(k)."""
    if isinstance(term, Formula):
        summands = tree.parts(ADD, term.tree if tree.has_forms(term.tree) else term.written)
        step = ADD(*(_step(summand, first) for summand in summands))
        return Formula(IF(ADD(K, -ONE * first), step, term.written), term.variable)
    return partial(_step_at, term, first)


def _step(term: Tree, first: int) -> Tree:
    """term(k) - term(k - 1), for k > first. Of an inner sum only the new terms are left."""
    before, factors = ADD(K, -ONE), tree.parts(tree.MULTIPLY, term)
    match [x for x in factors if tree.varies(x)]:
        case [Node(operation=Fold() as fold) as node]:
            with suppress(Unproved):
                new = tree.substitute(fold.step(node, first), before)
                return tree.times(*(new if x is node else x for x in factors))
    return ADD(term, tree.negative(tree.substitute(term, before)))


def _step_at(term: Any, first: int, k: Value) -> Any:
    return term(k) if k == first else term(k) - term(k - 1)
