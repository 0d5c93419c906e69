"""`extrapolate` on seeded lists: how often its error is too small, and what its caution costs."""

import ctypes
import ctypes.util
import random
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import accumulate
from statistics import median

from common import table
from mpmath import mp

import cnctlab as cl

LISTS_OF_A_KIND = 60
LENGTHS = [5, 6, 8, 10, 12, 16, 20, 30, 45, 70]
DIGITS = [4, 6, 8, 12, 16, 16, 24, 40]
WORKING_DIGITS = 90

Draw = Callable[[float, float], object]
Series = tuple[Callable[[int], object], object]  # the term from k = 1, and the sum or None


def alternating(draw: Draw) -> Series:
    s, v = draw(0.2, 4), draw(-0.7, 6)
    total = (mp.zeta(s, (v + 2) / 2) - mp.zeta(s, (v + 1) / 2)) / 2**s
    return lambda k: (-1) ** k / (k + v) ** s, total


def powers(draw: Draw) -> Series:
    s, v = draw(1.05, 5), draw(-0.7, 6)
    return lambda k: 1 / (k + v) ** s, mp.zeta(s, v + 1)


def rational(draw: Draw) -> Series:
    a = draw(0.1, 6)
    return lambda k: 1 / (k**2 + a**2), (mp.pi * a * mp.coth(mp.pi * a) - 1) / (2 * a**2)


def near_geometric(draw: Draw) -> Series:
    z, b = 1 - 10 ** draw(-2.5, -0.2), draw(-1.5, 0.9)
    return lambda k: mp.rf(b, k) * z**k / mp.factorial(k), (1 - z) ** -b - 1


def factorial(draw: Draw) -> Series:
    x = draw(-6, 6)
    return lambda k: x**k / mp.factorial(k), mp.expm1(x)


def complex_ratio(draw: Draw) -> Series:
    z = draw(0.7, 1) * mp.expj(draw(0.2, 3))
    return lambda k: z**k / k, -mp.log(1 - z)


def fourier(draw: Draw) -> Series:
    x = draw(0.2, 3)
    if draw(0, 1) < 0.5:
        return lambda k: mp.sin(k * x) / k, (mp.pi - x) / 2
    return lambda k: mp.cos(k * x) / k**2, mp.pi**2 / 6 - mp.pi * x / 2 + x**2 / 4


def logarithms(draw: Draw) -> Series:
    s, c, m = draw(1.2, 5), draw(-2, 4), int(draw(1, 3))
    return lambda k: (c + (-mp.log(k)) ** m) / mp.mpf(k) ** s, c * mp.zeta(s) + mp.zeta(s, 1, m)


def two_powers(draw: Draw) -> Series:
    s, t, c = draw(1.2, 4), draw(1.2, 4), mp.sign(draw(-1, 1)) * 10 ** draw(-4, 0)
    return lambda k: k**-s + c * k**-t, mp.zeta(s) + c * mp.zeta(t)


def late_zero(draw: Draw) -> Series:
    s, gap, zero = draw(1.2, 3), draw(0.2, 1.5), 10 ** draw(0.8, 2.3)
    c = zero**gap
    return lambda k: k**-s - c * k ** -(s + gap), mp.zeta(s) - c * mp.zeta(s + gap)


def two_signs(draw: Draw) -> Series:
    s, t, c = draw(0.5, 3), draw(1.5, 4), 10 ** draw(-5, 1)
    return lambda k: (-1) ** k * k**-s + c * k**-t, c * mp.zeta(t) - mp.altzeta(s)


def divergent(draw: Draw) -> Series:
    s, x = draw(0.2, 1), draw(1.05, 3)
    terms = [
        lambda k: k**-s,
        lambda k: (-x) ** k / k**2,
        lambda k: (-1) ** k * (s + x / k),
        lambda k: mp.factorial(k) / (-20 * x) ** k,
        lambda k: mp.cos(k * x),
    ]
    return terms[int(draw(0, 4.99))], None


KINDS = {
    "(-1)^k / (k+v)^s": alternating,
    "1 / (k+v)^s": powers,
    "1 / (k² + a²)": rational,
    "binomial series near 1": near_geometric,
    "x^k / k!": factorial,
    "z^k / k, complex": complex_ratio,
    "Fourier": fourier,
    "powers with logarithms": logarithms,
    "two powers": two_powers,
    "two powers that cancel at some k": late_zero,
    "alternating plus one sign": two_signs,
    "divergent": divergent,
}


@dataclass(frozen=True)
class Case:
    terms: list[str]
    total: object


def cases(kind: Callable[[Draw], Series], seed: int = 0) -> Iterator[Case]:
    chance = random.Random(f"{kind.__name__} {seed}")
    for _ in range(LISTS_OF_A_KIND):
        term, total = kind(lambda low, high: mp.mpf(chance.uniform(low, high)))
        length, digits = chance.choice(LENGTHS), chance.choice(DIGITS)
        yield Case(
            [mp.nstr(term(k), digits, strip_zeros=False) for k in range(1, length + 1)], total
        )


Answer = tuple[object, object] | None  # a value and its stated error, or a refusal


def by_cnctlab(terms: list[str]) -> Answer:
    try:
        result = cl.extrapolate(terms)
    except cl.ConvergenceError:
        return None
    return result.value, result.error


def by_mpmath(terms: list[str]) -> Answer:
    """Levin's u on all the terms, with the difference of its last two estimates as the error."""
    sums = list(accumulate(map(mp.mpmathify, terms)))
    transform = mp.levin(method="levin", variant="u")
    try:
        transform.update_psum(sums[:-1])
        return transform.update_psum(sums)
    except (ValueError, ZeroDivisionError):  # a term too small to change the sum
        return None


def load_gsl() -> Callable[[list[str]], Answer] | None:
    """`gsl_sum_levin_u_accel`, which takes real doubles, if the library is installed."""
    if not (name := ctypes.util.find_library("gsl")):
        return None
    gsl = ctypes.CDLL(name)
    gsl.gsl_sum_levin_u_alloc.restype = ctypes.c_void_p

    def by_gsl(terms: list[str]) -> Answer:
        if "j" in terms[0]:
            return None
        array, count = (ctypes.c_double * len(terms))(*map(float, terms)), len(terms)
        space = ctypes.c_void_p(gsl.gsl_sum_levin_u_alloc(ctypes.c_size_t(count)))
        value, error = ctypes.c_double(), ctypes.c_double()
        outputs = ctypes.byref(value), ctypes.byref(error)
        gsl.gsl_sum_levin_u_accel(array, ctypes.c_size_t(count), space, *outputs)
        gsl.gsl_sum_levin_u_free(space)
        return mp.mpf(value.value), mp.mpf(error.value)

    return by_gsl


def digits_within(error: object, total: object) -> float:
    return float(min(WORKING_DIGITS, max(0, -mp.log10(error / abs(total)))))


@dataclass(frozen=True)
class Score:
    outcome: str  # "covered", "exceeded" or "refused"
    claimed: float = 0
    correct: float = 0


def score(answer: Answer, total: object) -> Score:
    """Any value for a divergent series counts as an error exceeded."""
    if answer is None or not all(map(mp.isfinite, answer)):
        return Score("refused")
    if total is None:
        return Score("exceeded")
    value, error = answer
    outcome = "covered" if abs(value - total) <= error else "exceeded"
    return Score(outcome, digits_within(error, total), digits_within(abs(value - total), total))


def cells(scores: list[Score]) -> list[str]:
    outcomes = Counter(score.outcome for score in scores)
    answered = [score for score in scores if score.correct] or [Score("refused")]
    claimed = median(score.claimed for score in answered)
    correct = median(score.correct for score in answered)
    digits = f"{claimed:.1f} / {correct:.1f}" if correct else "–"
    return [f"{outcomes['exceeded']} / {outcomes['refused']}", digits]


def main() -> None:
    methods = {"cnctlab": by_cnctlab, "mpmath": by_mpmath}
    if by_gsl := load_gsl():
        methods["GSL"] = by_gsl
    print("## Lists of terms\n")
    print(
        f"{LISTS_OF_A_KIND} seeded lists of each kind, of {min(LENGTHS)} to {max(LENGTHS)} terms "
        f"rounded to {min(DIGITS)} to {max(DIGITS)} digits. For each method: the lists on which "
        "the true error exceeds the stated one / those refused; and the median digits claimed / "
        "correct.\n"
    )
    mp.dps = WORKING_DIGITS
    scores = {name: {} for name in methods}
    for label, kind in KINDS.items():
        lists = list(cases(kind))
        for name, method in methods.items():
            scores[name][label] = [score(method(case.terms), case.total) for case in lists]
    for kinds in scores.values():
        kinds["all"] = [score for found in kinds.values() for score in found]
    header = [f"{name}: {what}" for name in methods for what in ("exceeded / refused", "digits")]
    rows = [
        [label, *(cell for name in methods for cell in cells(scores[name][label]))]
        for label in [*KINDS, "all"]
    ]
    table(["terms", *header], rows)
    cost = median(
        score.correct - score.claimed for score in scores["cnctlab"]["all"] if score.correct
    )
    print(f"At the median, cnctlab claims {cost:.1f} digits fewer than are correct.")


if __name__ == "__main__":
    main()
