"""The Lerch distribution and its four special cases."""

from typing import Any, ClassVar

from cnctlab._base.numbers import Argument
from cnctlab.stats._distribution import Distribution
from cnctlab.stats._fit import Fit, fit


class Lerch(Distribution):
    """The distribution with P(X = n) proportional to z^n / (n + v)^s on the integers low..high.

    The support is 0, 1, 2, ... unless `low` or `high` truncates it; low + v must be positive.
    Without `high` the weights must have a sum: z < 1, or z = 1 and s > 1. With it, any positive z
    and any s will do. Strings and fractions are read exactly, so z may be "0.99999999999999999999".

    Arguments and parameters broadcast, and the edge conventions are SciPy's. Results are doubles,
    right to 11 digits; with `digits=` they are mpmath numbers.

    >>> words = Lerch(0.999, 1.5, 0.5, low=1)
    >>> print(f"{words.sf(100_000):.6e}")
    5.989870e-49
    """

    _fixed: ClassVar[dict[str, int]] = {}  # the parameters that a special case pins
    _low: ClassVar[int] = 0

    def __init__(
        self, z: Argument, s: Argument, v: Argument, *, low: Any = None, high: Any = None
    ) -> None:
        given = {"z": z, "s": s, "v": v, "low": self._low if low is None else low, "high": high}
        shown = [f"{k}={x!r}" for k, x in given.items() if k not in self._fixed and x is not None]
        super().__init__(f"{type(self).__name__}({', '.join(shown)})", *given.values())

    @classmethod
    def fit(cls, values: Any, counts: Any = None, *, low: Any = None, high: Any = None) -> Fit:
        """The maximum-likelihood fit to observations, or to values that occur `counts` times.

        Observations outside an explicit `low` or `high` are left out, and counted in the result.
        With low="auto" the fit starts where the data come closest to Zipf's law, whichever law
        is then fitted. Masked observations are no observations.

        A gross misfit, a doubtful support, or an optimum that the data hardly pin down gives a
        RuntimeWarning and a line in `.notes`. If the likelihood has no maximum, it is a ValueError.
        """
        return fit(cls, values, counts, low, high)


class Zipf(Lerch):
    """P(X = n) proportional to n^-s on 1, 2, ...: `Lerch` with z = 1 and v = 0."""

    _fixed: ClassVar = {"z": 1, "v": 0}
    _low = 1

    def __init__(self, s: Argument, *, low: Any = None, high: Any = None) -> None:
        super().__init__(1, s, 0, low=low, high=high)


class ZipfMandelbrot(Lerch):
    """P(X = n) proportional to (n + v)^-s on 0, 1, ...: `Lerch` with z = 1."""

    _fixed: ClassVar = {"z": 1}

    def __init__(self, s: Argument, v: Argument, *, low: Any = None, high: Any = None) -> None:
        super().__init__(1, s, v, low=low, high=high)


class Good(Lerch):
    """P(X = n) proportional to z^n n^-s on 1, 2, ...: `Lerch` with v = 0."""

    _fixed: ClassVar = {"v": 0}
    _low = 1

    def __init__(self, z: Argument, s: Argument, *, low: Any = None, high: Any = None) -> None:
        super().__init__(z, s, 0, low=low, high=high)


class LogSeries(Lerch):
    """Fisher's P(X = n) proportional to z^n / n on 1, 2, ...: `Lerch` with s = 1 and v = 0."""

    _fixed: ClassVar = {"s": 1, "v": 0}
    _low = 1

    def __init__(self, z: Argument, *, low: Any = None, high: Any = None) -> None:
        super().__init__(z, 1, 0, low=low, high=high)
