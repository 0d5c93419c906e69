"""The public functions: Bethe logarithms, oscillator strengths, sum rules and the Lamb shift."""

import math
import re
from collections.abc import Generator
from contextlib import closing
from functools import partial
from typing import TypeAlias

from gmpy2 import mpfr, mpq, sqrt

from cnctlab._base.errors import entry_point
from cnctlab._base.numbers import (
    Argument,
    Rational,
    Value,
    bits_for,
    exact,
    integer,
    precision,
    read_digits,
    to_mpmath,
)
from cnctlab._base.parallel import read_jobs, spread
from cnctlab._base.progress import Progress
from cnctlab._read.series import Series
from cnctlab.bethe._dipoles import Spectrum, bethe_weight, moment_weight
from cnctlab.bethe._sums import (
    GUARD_BITS,
    MAX_DIGITS,
    MAX_N,
    BoundStates,
    Goal,
    Parts,
    spectral_sums,
)

State: TypeAlias = int | str | tuple[int, int]  # n, or all of the state

_LETTERS = "SPDFGHIKLMNOQRTUVWXYZ"
_NAME = re.compile(rf"(\d{{1,9}}) ?([{_LETTERS}])(?:[ _]?(\d{{1,9}}/2))?", re.ASCII)


@entry_point
def bethe_log(
    n: State, l: int | str | None = None, digits: int | None = None, *, progress: bool | None = None
) -> Value:
    """The Bethe logarithm ln k₀ of the hydrogen state (n, l), or of a name such as "4P".

    It is the sum of n³/2 |⟨i|p|n l⟩|² d ln(2|d|) over all bound and free states i, where d is
    the excitation energy in atomic units. It does not depend on the nuclear charge.

    >>> from mpmath import mp
    >>> mp.nstr(bethe_log("4P", digits=30), 30)
    '-0.0419548945980855486710375943353'
    """
    return _one_state(n, l, digits, progress, Goal.TOTAL).value


def parts(
    n: State, l: int | str | None = None, digits: int | None = None, *, progress: bool | None = None
) -> Parts:
    """ln k₀ with its discrete and continuum parts, each to `digits` digits and with its error.

    >>> round(float(parts("1S").continuum), 4)
    2.9986
    """
    return _one_state(n, l, digits, progress, Goal.TOTAL | Goal.PARTS)


def _one_state(
    n: State, l: int | str | None, digits: int | None, progress: bool | None, goal: Goal
) -> Parts:
    n, l = read_state(n, l)
    return spectral_sums(n, range(l, l + 1), bethe_weight, read_accuracy(digits), progress, goal)[0]


def bethe_series(n: State, l: int | str | None = None) -> Series:
    """The discrete part of the Bethe logarithm ln k₀(n, l); `term(m)` is the share of the shell m.

    The terms change sign at m = n, so `cnct` adds those below m = 2n as they are.

    >>> from cnctlab import cnct, series
    >>> print(cnct(series.bethe("1S"), digits=10))
    -0.01449488167
    """
    n, l = read_state(n, l)
    return BoundStates(n, range(l, l + 1), bethe_weight).series(l, 1)


@entry_point
def bethe_table(
    n_max: int, digits: int | None = None, *, n_jobs: int = 1, progress: bool | None = None
) -> dict[tuple[int, int], Value]:
    """ln k₀ of every state with n ≤ `n_max`, as a dictionary with the keys (n, l).

    The states of a shell share nearly all their work, so this is far quicker than `bethe_log`
    in a loop. `n_jobs` spreads the shells over cores, without changing a bit of the result.

    >>> {state: round(float(value), 4) for state, value in bethe_table(2).items()}
    {(1, 0): 2.9841, (2, 0): 2.8118, (2, 1): -0.03}
    """
    wanted = range(1, integer(n_max, "n_max", 1, MAX_N) + 1)
    with closing(shells(wanted, read_accuracy(digits), read_jobs(n_jobs), progress)) as finished:
        return {(len(shell), l): value for shell in finished for l, value in enumerate(shell)}


def shells(
    wanted: range, digits: int, n_jobs: int, progress: bool | None
) -> Generator[list[Value], None, None]:
    """Yield ln k₀(n, 0), ..., ln k₀(n, n - 1) for each n in turn, as soon as it is known."""
    total = sum(range(wanted.stop))
    finished = spread(partial(_shell, digits), wanted, n_jobs, batched=False)
    with Progress(progress, one_stage=True) as bar, closing(finished):
        for shell in finished:
            yield shell
            bar.show("states", sum(range(len(shell) + 1)), total)


def _shell(digits: int, n: int) -> list[Value]:
    sums = spectral_sums(n, range(n), bethe_weight, digits, False, Goal.TOTAL)
    return [state.value for state in sums]


def oscillator_strength(
    n: State,
    l: int | str | None = None,
    *,
    to: int | str | tuple[int, int],
    digits: int | None = None,
) -> Value:
    """The oscillator strength f from the state (n, l), averaged over its magnetic substates.

    `to` is a state, such as "2P" or (2, 1), or the number of a shell, which takes the steps to
    l + 1 and l - 1 together. f is negative for emission, and zero where the step is forbidden.

    >>> from mpmath import mp
    >>> mp.nstr(oscillator_strength("1S", to="2P"), 4)      # Lyman α
    '0.4162'
    """
    n, l = read_state(n, l)
    if isinstance(to, str):
        m, final = read_state(to, None)
    elif isinstance(to, tuple | list) and len(to) == 2:
        m, final = read_state(*to)
    else:
        m, final = integer(to, "to", 1, 10**1000), None
    with precision(bits_for(read_accuracy(digits)) + GUARD_BITS):
        [up], [down] = Spectrum(n, range(l, l + 1), partial(moment_weight, 0)).steps(m)
        strength = {None: up + down, l + 1: up, l - 1: down}.get(final, mpfr(0))
        return to_mpmath(strength / (2 * l + 1))


def oscillator_density(
    n: State, l: int | str | None = None, *, energy: Argument, digits: int | None = None
) -> Value:
    """df/dE, the oscillator strength per hartree for ionising the state (n, l).

    `energy` is that of the free electron, in hartrees. At 0 this is the limit of m³ times the
    oscillator strength to the shell m. The photoionisation cross-section is 2π²α a₀² df/dE.

    >>> round(float(oscillator_density("1S", energy=0)), 4)
    1.5629
    """
    n, l = read_state(n, l)
    with precision(bits_for(read_accuracy(digits)) + GUARD_BITS):
        kinetic = exact(energy, "energy")
        if not 0 <= kinetic <= 10**1000:
            raise ValueError("energy must be from 0, the ionisation threshold, to 1e1000 hartrees")
        [density] = Spectrum(n, range(l, l + 1), partial(moment_weight, 0)).free(sqrt(2 * kinetic))
        return to_mpmath(density / (2 * l + 1))


def sum_rule(
    n: State,
    l: int | str | None = None,
    *,
    power: int = 0,
    digits: int | None = None,
    progress: bool | None = None,
) -> Parts:
    """Σ f d^power over the spectrum, summed as ln k₀ is; d is the excitation energy in hartrees.

    Theory gives 1 for power 0 (Thomas-Reiche-Kuhn), 2/(3n²) for power 1, and for power 2 either
    4/(3n³), if l = 0, or zero. Each part has `digits` digits; a sum of zero is below its `error`.

    >>> round(float(sum_rule("2P").value), 12)
    1.0
    """
    n, l = read_state(n, l)
    weight = partial(moment_weight, integer(power, "power", 0, 2))
    # Zero has no significant digits to ask for.
    goal = Goal.PARTS if power == 2 and l > 0 else Goal.TOTAL | Goal.PARTS
    return spectral_sums(n, range(l, l + 1), weight, read_accuracy(digits), progress, goal)[0]


def lamb_shift(n: State, l: int | str | None = None, j: Argument = None, *, Z: int = 1) -> float:
    """The leading-order Lamb shift, in MHz, of the level (n, l, j) or of a name such as "2P1/2".

    This is the one-loop self-energy and vacuum polarisation at order α(Zα)⁴, for a point nucleus
    of charge Z and infinite mass. It leaves out higher orders in Zα and α, the reduced mass,
    recoil and the size of the nucleus: 0.5% of hydrogen's 2S-2P splitting, and more as Z grows.

    >>> round(lamb_shift("2S1/2") - lamb_shift("2P1/2"), 1)
    1052.2
    """
    from scipy.constants import Rydberg, alpha, c

    n, l, j = read_level(n, l, j)
    charge = integer(Z, "Z", 1, 137)
    if l == 0:
        bracket = -2 * math.log(charge * alpha) + 5 / 6 - 1 / 5  # the last: vacuum polarisation
    elif j is None:
        raise TypeError("j is missing: for l > 0 give j = l ± 1/2, or a name such as '2P1/2'")
    else:
        bracket = 3 / (8 * (2 * l + 1) * (l + 1 if j > l else -l))  # the anomalous magnetic moment
    bracket -= float(bethe_log(n, l, digits=17))
    return float(8 * charge**4 * alpha**3 * Rydberg * c / (3 * math.pi * n**3) * bracket / 1e6)


def read_level(n: Argument, l: Argument, j: Argument) -> tuple[int, int, Rational | None]:
    """Check n, l and, if it is given, j.

    A name such as "4P" or "4P3/2" may stand for them, a pair (n, l) for the first two, and a
    letter for l.
    """
    if isinstance(n, tuple | list) and len(n) == 2 and l is None:
        n, l = n
    if isinstance(l, str) and len(l) == 1 and l.upper() in _LETTERS:
        l = _LETTERS.index(l.upper())
    if isinstance(n, str):
        name = _NAME.fullmatch(n.strip().upper())
        if not name:
            raise ValueError(f"{n[:40]!r} names no state: give a name such as 4P, or n and l")
        if l is not None or (name[3] and j is not None):
            raise TypeError(f"the name {n!r} already gives {'j' if l is None else 'l'}")
        n, l, j = int(name[1]), _LETTERS.index(name[2]), name[3] or j
    if l is None:
        raise TypeError("l is missing: give n and l, or a name such as '4P'")
    n, l = integer(n, "n", 1, MAX_N), integer(l, "l", 0, MAX_N)
    if l >= n:
        raise ValueError(f"hydrogen has no state with n = {n} and l = {l}: l must be less than n")
    if j is not None and ((j := exact(j, "j")) < 0 or abs(j - l) != mpq(1, 2)):
        raise ValueError(f"j must be l ± 1/2 and positive, not {j} with l = {l}")
    return n, l, j


def read_state(n: Argument, l: Argument) -> tuple[int, int]:
    """Check n and l, or the name that stands for them."""
    return read_level(n, l, None)[:2]


def read_accuracy(digits: int | None) -> int:
    """Check `digits` against the limit for sums over the spectrum."""
    return read_digits(digits, MAX_DIGITS)
