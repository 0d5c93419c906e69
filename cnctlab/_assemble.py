"""One result from several: raise their digits until what is made of them has enough."""

from collections.abc import Callable

from flint import acb, arb
from mpmath import mp

from cnctlab._base.balls import Ball, from_mpmath, midpoint, upper_bound
from cnctlab._base.errors import ConvergenceError, Imprecise
from cnctlab._base.numbers import bits_for, shared_precision
from cnctlab._base.result import Result
from cnctlab._terms.arithmetic import as_ball

SPARE_DIGITS = 2  # for the errors of all the parts
# A value counts as zero once the parts have twice the digits and so many more. Proofs are cheap.
ZERO_DIGITS = {True: 300, False: 30}
MOST_LOST_DIGITS = 3000


def assemble(
    parts: Callable[[int], list[Result]], join: Callable[[list[Ball]], Ball], digits: int, how: str
) -> Result:
    """`join` of the balls of `parts(digits)`. It is proved if they all are."""
    working = digits + SPARE_DIGITS
    while working <= 2 * digits + MOST_LOST_DIGITS:
        results = parts(working)
        with shared_precision(bits_for(working) + 32):
            try:
                total = as_ball(join([result._ball for result in results]))
            except Imprecise:
                total = arb.nan()
            enough = 2 * digits + ZERO_DIGITS[all(result.proved for result in results)]
            if total == 0 or (total.is_finite() and total.contains(0) and working >= enough):
                return _result(total, 0, results, how)
            if total.contains(0):
                if working >= enough:
                    break
                working = min(2 * working + 30, enough)
            elif (missing := bits_for(digits + 1) - total.rel_accuracy_bits()) > 0:
                working += missing // 3 + SPARE_DIGITS
            else:
                return _result(total, digits, results, how)
    raise ConvergenceError(f"the value cannot be told from a pole, or from rounding ({how})")


def _result(total: Ball, digits: int, parts: list[Result], how: str) -> Result:
    """A value whose imaginary part cannot be told from zero is given as a real one."""
    value = midpoint(total, bits_for(digits + 3)) if digits else mp.mpf(0)
    value = value.real if type(total) is acb and not value.imag else value
    method = f"{how}: " + "; ".join(dict.fromkeys(part.method for part in parts))
    if not (digits or total.is_zero()):
        method += "; the value is zero to within the error, which is absolute"
    return Result(
        value=value,
        error=upper_bound(total - from_mpmath(value)),
        digits=digits,
        order=0,
        evaluations=sum(part.evaluations for part in parts),
        method=method,
        proved=all(part.proved for part in parts),
        _why_estimated=next((part._why_estimated for part in parts if not part.proved), ""),
    )
