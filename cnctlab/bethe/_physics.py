"""Oscillator strengths, their sum rules, and the Lamb shift."""

import math
from functools import partial

from gmpy2 import mpfr, sqrt

from cnctlab._base.numbers import Argument, Value, bits_for, exact, integer, precision, to_mpmath
from cnctlab.bethe._dipoles import Spectrum, moment_weight
from cnctlab.bethe._logarithm import bethe_log
from cnctlab.bethe._states import State, read_accuracy, read_level, read_state
from cnctlab.bethe._sums import GUARD_BITS, Goal, Parts, spectral_sums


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
