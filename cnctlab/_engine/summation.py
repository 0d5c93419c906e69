"""`cnct`, `sum_series` and `condense`: check the arguments, and raise the precision as needed."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import gmpy2
from gmpy2 import mpfr

from cnctlab._base.errors import ConvergenceError
from cnctlab._base.numbers import (
    Argument,
    Value,
    bits_for,
    brief,
    exact,
    integer,
    log2,
    read_digits,
    shared_precision,
    to_mpmath,
)
from cnctlab._base.parallel import read_jobs
from cnctlab._base.progress import Progress
from cnctlab._base.result import Estimate, Result
from cnctlab._engine.accelerate import Alternating, Stalled, Transform
from cnctlab._engine.condensed import Condensed
from cnctlab._engine.head import MOST_TERMS, add_terms
from cnctlab._engine.inner import known_rule
from cnctlab._engine.law import learn_rule
from cnctlab._engine.sampler import GUARD_BITS, BlackBox, KernelSampler, Sampler
from cnctlab._engine.smoothness import irregular_until
from cnctlab._engine.strategies import choose_and_sum
from cnctlab._engine.survey import Survey
from cnctlab._engine.term import Term
from cnctlab._engine.watch import Watch
from cnctlab._terms.read import read_series
from cnctlab._terms.series import Series

MAX_ORDER = 20_000
MAX_BITS = 100_000
_ELSEWHERE = "sum_series() chooses a method to suit the terms."


def cnct(
    term: Any,
    start: int | None = None,
    *,
    digits: int | None = None,
    order: int | None = None,
    beta: Argument = 1,
    initial: int = 0,
    skip: int = 0,
    max_order: int | None = None,
    condensation: str = "extrapolated",
    n_jobs: int = 1,
    progress: bool | None = None,
) -> Result:
    """Sum a series of smooth terms by the combined nonlinear-condensation transformation.

    Condensation turns the series into an alternating one, and the delta transform sums that, at
    about 0.77 digits per order (Aksenov et al., Comput. Phys. Commun. 150, 2003).

    `term` is a `Series`, a function of an integer-valued mpf, text or a SymPy expression.
    The order rises until `digits` digits are settled, or `ConvergenceError` is raised at
    `max_order`. With `order`, the value is exactly that transform, however good it is.
    `beta` is delta's shift, `initial` the first partial sum that it uses, and `skip` the number of
    leading terms added as they are. `condensation="direct"` adds the inner sums term by term.

    >>> print(cnct(lambda k: 1 / k**3, start=1, digits=30))
    1.20205690315959428539973816151
    """
    series, digits = read_series(term, start), read_digits(digits)
    skip = integer(skip, "skip", 0, MOST_TERMS)
    extrapolate = _read_condensation(condensation)
    transform = Transform(
        trusted=series._kernel is not None,
        beta=exact(beta, "beta"),
        initial=integer(initial, "initial", 0, MAX_ORDER),
        order=None if order is None else integer(order, "order", 0, MAX_ORDER),
        max_order=None if max_order is None else integer(max_order, "max_order", 0, MAX_ORDER),
    )
    if transform.beta <= 0:
        raise ValueError(f"beta must be positive, not {beta}")
    if order is not None and max_order is not None and order > max_order:
        raise ValueError(f"order {order} is above max_order {max_order}")
    if transform.beta.denominator == 1:
        transform = replace(transform, beta=int(transform.beta))
    return _run(series, digits, _Paper(transform, skip, extrapolate), n_jobs, progress)


def sum_series(
    term: Any,
    start: int | None = None,
    *,
    digits: int | None = None,
    n_jobs: int = 1,
    progress: bool | None = None,
) -> Result:
    """Sum a series by the method that suits its terms; `Result.method` says which that was.

    The result is right to `digits` digits, or `ConvergenceError` says why it is not. A divergent
    series raises `DivergenceError`.

    >>> print(sum_series("sin(k) / k", start=1, digits=30))
    1.07079632679489661923132169164
    """
    return sum_to(read_series(term, start), read_digits(digits), n_jobs, progress)


def sum_to(series: Series, digits: int, n_jobs: int = 1, progress: bool | None = None) -> Result:
    """`sum_series` with no limit on `digits`, for callers that add guard digits."""
    method = _Paper(Transform(trusted=True, either=True)) if series._kernel else _any_method
    return _run(series, digits, method, n_jobs, progress)


@dataclass(frozen=True)
class Condensation:
    """The first condensed terms of a series."""

    terms: list[Value]  # A(0), A(1), ...
    sums: list[Value]  # A(0), A(0) - A(1), ...
    evaluations: list[int]  # calls of the term by the time that each was ready


def condense(
    term: Any,
    count: int,
    start: int | None = None,
    *,
    digits: int | None = None,
    condensation: str = "extrapolated",
) -> Condensation:
    """The condensed terms A(0), ..., A(count - 1), and the partial sums of Σ (-1)^j A(j).

    >>> [float(a) for a in condense("1/k^2", 2, start=1).terms]
    [2.0, 0.5]
    """
    series, digits = read_series(term, start), read_digits(digits)
    count = integer(count, "count", 1, MAX_ORDER + 2)
    extrapolate = _read_condensation(condensation)
    bits = _working_bits(series, digits)
    with Progress() as progress, shared_precision(bits):
        sampler = _sampler(series, bits, 1, progress)
        if isinstance(sampler, KernelSampler):
            rule = known_rule(sampler, series.start - 1, extrapolate)
        else:
            rule = learn_rule(Survey(sampler, series.start, digits), series.start - 1, extrapolate)
        condensed = Condensed(sampler, series.start, rule)
        condensed.extend(count)
        terms = [to_mpmath(-a if j % 2 else a) for j, a in enumerate(condensed.terms)]
        return Condensation(terms, list(map(to_mpmath, condensed.sums)), condensed.evaluations)


@dataclass(frozen=True)
class _Paper:
    """The paper's method, with its controls."""

    transform: Transform
    skip: int = 0
    extrapolate: bool = True

    def __call__(self, sampler: Any, start: int, digits: int) -> Estimate:
        rough = 0
        series: Alternating
        if isinstance(sampler, KernelSampler):
            first = start + max(self.skip, sampler.kernel.head)
            if sampler.kernel.alternating:
                series = Alternating(sampler, first)
            else:
                series = Condensed(sampler, first, known_rule(sampler, first - 1, self.extrapolate))
        else:
            first = start + self.skip
            survey = Survey(sampler, first, digits)
            until = irregular_until(survey, 1)
            if until is None or (until > 64 and self.transform.order is None):
                where = f"near k = {brief(first - 1 + until)}" if until else "far out"
                raise ConvergenceError(
                    f"the CNCT needs terms that are smooth in k, and {where} these change sign, "
                    f"peak or jump. {_ELSEWHERE}"
                )
            rough = until
            series = Condensed(sampler, first, learn_rule(survey, first - 1, self.extrapolate))
        head, series.noise = add_terms(sampler, start, first)
        series.least_order += 2 * min(rough, 64)
        estimate = self.transform.apply(series, head)
        return replace(estimate, error=gmpy2.inf()) if rough > 64 else estimate

    def after_stall(self, partial: Result, digits: int) -> Result:
        """The transform at `max_order`, if only its guard digits are missing; else a refusal."""
        if self.transform.max_order is None:
            advice = "" if self.transform.either else _ELSEWHERE
        elif partial.digits == digits:
            return partial
        else:
            advice = "Raise max_order."
        raise ConvergenceError(
            f"the transforms had not converged at order {partial.order}: {partial.digits} of "
            f"{digits} digits are settled. {advice}".rstrip(),
            partial,
        ) from None


def _any_method(sampler: Any, start: int, digits: int) -> Estimate:
    return choose_and_sum(Survey(sampler, start, digits))


def _run(
    series: Series,
    digits: int,
    method: Callable[[Any, int, int], Estimate],
    n_jobs: int,
    wanted: bool | None,
) -> Result:
    """Apply `method` at rising precision, until cancellation leaves the digits asked for."""
    n_jobs = read_jobs(n_jobs)
    fixed_order = isinstance(method, _Paper) and method.transform.order is not None
    bits = first_bits = _working_bits(series, digits)
    evaluations = rounds = 0
    with Progress(wanted) as progress:
        while True:
            with shared_precision(bits):
                sampler = _sampler(series, bits, n_jobs, progress)
                try:
                    estimate = method(sampler, series.start, digits)
                except Stalled as stalled:
                    partial = stalled.partial.result(
                        digits, evaluations + sampler.evaluations, bits
                    )
                    assert isinstance(method, _Paper)
                    return method.after_stall(partial, digits)
                evaluations += sampler.evaluations
                estimate = _with_float_note(estimate, sampler)
                size, doubt = abs(estimate.value), estimate.noise if fixed_order else estimate.error
                missing = log2(doubt) - log2(size) + bits_for(digits + 1)
                if size and missing <= 0:
                    return estimate.result(digits, evaluations, bits)
                if isinstance(sampler, BlackBox) and sampler.blur:
                    raise ValueError(
                        f"the term is computed in Python floats, too few digits for {digits} of "
                        "this sum. Use mpmath's functions (mp.log for math.log)."
                    )
                if size > 4 * doubt:
                    more = math.ceil(missing) + 16
                else:
                    more = max(bits, _largest_term(sampler))
                    if not doubt or bits + more > _most_bits(sampler, first_bits):
                        return _zero(estimate, sampler).result(digits, evaluations, bits)
                rounds += 1
                if bits + more > MAX_BITS or rounds > 12:
                    raise ConvergenceError(
                        f"the terms cancel so heavily that {bits} bits do not give the sum",
                        estimate.result(digits, evaluations, bits),
                    )
            bits += more


def _largest_term(sampler: Sampler) -> int:
    """The binary exponent of the largest term, if it is positive."""
    return int(max(0, sampler.peak)) if isinstance(sampler, BlackBox) else 0


def _most_bits(sampler: Sampler, first_bits: int) -> int:
    """How far to raise the precision before a sum counts as zero: further if that is cheap."""
    spread = sampler.spread if isinstance(sampler, BlackBox) else 0
    cheap = sampler.evaluations * sampler.bits < 4_000_000
    return (8 if cheap else 2) * first_bits + 4 * (_largest_term(sampler) + spread)


def _zero(estimate: Estimate, sampler: Sampler) -> Estimate:
    error = abs(estimate.value) + estimate.error
    if not error and (getattr(sampler, "underflowed", False) or gmpy2.get_context().underflow):
        raise ConvergenceError("every term is below 10^-300000000, the limit; scale the series")
    method = f"{estimate.method}; the sum is zero to within the error, which is absolute"
    return replace(estimate, value=mpfr(0), error=error, method=method)


def _with_float_note(estimate: Estimate, sampler: Sampler) -> Estimate:
    watch = sampler.watch if isinstance(sampler, BlackBox) else None
    if watch and not watch.computes_in_floats() and (constant := watch.float_constant()):
        note = f"; the float {constant!r} in the term was taken at its binary value"
        return replace(estimate, method=estimate.method + note)
    return estimate


def _working_bits(series: Series, digits: int) -> int:
    return bits_for(max(digits, 10) + (4 if series._kernel else 5)) + GUARD_BITS


def _sampler(series: Series, bits: int, n_jobs: int, progress: Progress) -> Any:
    if series._kernel:
        return KernelSampler(series._kernel, bits, n_jobs, progress)
    box = BlackBox(Term(series), bits, n_jobs, progress)
    box.constants = {abs(c) for c in series._constants if c}
    box.branches = series._branches
    box.watch = None if series._compiled else Watch()
    return box


def _read_condensation(condensation: str) -> bool:
    if condensation not in ("extrapolated", "direct"):
        raise ValueError(f"condensation must be 'extrapolated' or 'direct', not {condensation!r}")
    return condensation == "extrapolated"
