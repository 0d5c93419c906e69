"""One member of the Lerch family: its edge conventions, and the choice of doubles or digits."""

import math
import sys
from functools import partial
from typing import Any

import gmpy2
import numpy as np
from flint import acb
from gmpy2 import mpq
from mpmath import mp

from cnctlab._numbers import Argument, exact, exact_complex, integer, precision, to_flint
from cnctlab.stats._law import Law
from cnctlab.stats._precise import Precise, settle
from cnctlab.stats._sums import Array
from cnctlab.stats._weights import BITS, integers, log_of

LIMIT = 10**250  # for low, high, z, low + v, and the reciprocals of z, low + v and |1 - z|
MAX_S = 10**6


def bounds(low: Any, high: Any) -> tuple[int, Any]:
    """Check the ends of a support. A whole float will do, and None or inf is no upper end."""

    def whole(value: Any, name: str, least: int) -> int:
        if isinstance(value, float | np.floating) and float(value).is_integer():
            value = int(value)
        return integer(value, name, least, LIMIT)

    low = whole(low, "low", 0)
    return low, math.inf if high is None or high == math.inf else whole(high, "high", low)


def as_array(numbers: Any) -> Array:
    """Like `np.asarray`, which however rounds the large integers of a mixed list."""
    array = np.asarray(numbers)
    rounded = not hasattr(numbers, "dtype") and array.dtype == float and (abs(array) >= 2**53).any()
    return np.asarray(numbers, object) if rounded else array


def floors(n: Array) -> tuple[Array, Array, Array]:
    """The floor of each number, exactly; whether it is whole; and itself where it is not finite."""
    special = np.zeros(n.size)
    if n.dtype.kind in "iub":
        return integers(n), special == 0, special
    if n.dtype.kind == "f":
        special = np.where(np.isfinite(n), 0, n)
        n = np.where(special == 0, n, 0)
    else:
        special[:] = [x if not isinstance(x, str) and abs(x) * 0 != 0 else 0 for x in n.tolist()]
        n = np.array([0 if odd else exact(x, "n") for x, odd in zip(n.tolist(), special)], object)
    return integers(n // 1), (n == n // 1) & (special == 0), special


class Member:
    """Its methods take a flat array, and give floats, or mpmath numbers if `digits` is not None."""

    def __init__(self, z: Argument, s: Argument, v: Argument, low: Any, high: Any) -> None:
        low, high = bounds(low, high)
        self.precise = Precise(z, s, v, low, high)
        with precision(BITS):
            z, s, v = exact(z, "z"), exact(s, "s"), exact(v, "v")
        if z <= 0:
            raise ValueError(f"z must be positive, not {self.precise.z}")
        if low + v <= 0:
            raise ValueError(f"low + v must be positive, but low = {low} and v = {self.precise.v}")
        if high == math.inf and (z > 1 or (z == 1 and s <= 1)):
            need = "z must be at most 1" if z > 1 else "with z = 1, s must exceed 1"
            raise ValueError(f"the weights have no finite sum: {need}, unless `high` is given")
        if abs(s) > MAX_S:
            raise ValueError(f"s must lie within ±{MAX_S:,}, not at {self.precise.s}")
        sizes = {"z": z, "low + v": low + v, "|z - 1|": abs(z - 1), "|s - 1|": abs(s - 1)}
        for name, size in sizes.items():
            if size and not 1 / mpq(LIMIT) <= size <= LIMIT:
                raise ValueError(f"{name} must lie between 1e-250 and 1e250")
        self.law = Law(-log_of(z), s, v, low, high)

    def probability(self, n: Array, kind: str, log: bool, digits: int | None) -> Array:
        """The "pmf", "cdf", "sf", "hazard" or "odds" (the paper's hazard), or its logarithm."""
        law = self.law
        n, whole, special = floors(n)
        above = np.where(
            special == 0, n > integers(law.high) if law.high < math.inf else False, special > 0
        )
        below = np.where(special == 0, n < integers(law.low), special < 0)
        last = (special == 0) & (n == integers(law.high) if law.high < math.inf else False)
        if kind in ("cdf", "sf"):
            inside = (special == 0) & ~(above | below | last)
            logs = np.where(below == (kind == "sf"), 0.0, -np.inf)
        else:
            inside = whole & ~(above | below | (last & (kind == "odds")))
            logs = np.where(whole & last, np.inf, -np.inf)
            if kind != "pmf":  # nothing is left to condition on
                logs[above | (last & ~whole)] = np.nan
        logs[np.isnan(special)] = np.nan
        n = n[inside]

        if digits is not None:

            def formula(k: int) -> Any:
                if kind in ("hazard", "odds"):
                    return self.precise.hazard(k, kind == "odds")
                ends = {"pmf": (k, k), "cdf": (0, k), "sf": (k + 1, math.inf)}[kind]
                return self.precise.share(*ends, log)

            result = np.array([mp.mpf(x) for x in (logs if log else np.exp(logs))], object)
            result[inside] = [settle(partial(formula, int(k)), digits, True) for k in n]
            return result
        if n.size and n.max() > sys.float_info.max:
            raise ValueError("n is beyond the range of doubles: pass digits=")
        if kind == "pmf":
            logs[inside] = law.logpmf(n)
        elif kind in ("cdf", "sf"):
            logs[inside] = law.log_side(n, kind == "sf")
        else:
            logs[inside] = -law.log_sum(n + (kind == "odds"), None, n)
        return logs if log else np.exp(logs)

    def quantile(self, q: Array, upper: bool) -> Array:
        """As in SciPy, the ends are low - 1 and high, and a q outside 0..1 gives nan."""
        q = reals(q, "q")
        result = np.select(
            [q == upper, q == 1 - upper], [self.law.low - 1.0, 1.0 * self.law.high], np.nan
        )
        inside = (q > 0) & (q < 1)
        result[inside] = self.law.quantile(q[inside], upper)
        return result

    def moment(self, order: int, digits: int | None) -> Any:
        if digits is None:
            return self.law.moment(order)
        if not self.law.has_moment(order):
            return mp.inf
        if order and self.law.high == 0:
            return mp.zero
        return settle(lambda: self.precise.moments(order, False)[-1], digits, True)

    def statistic(self, letter: str, digits: int | None) -> Any:
        value = self.law.statistic(letter)
        order = {"m": 1, "s": 3, "k": 4}.get(letter, 2)
        if digits is None:
            return value
        if not self.law.has_moment(order) or self.law.low == self.law.high and letter != "m":
            return mp.mpf(value)
        if letter == "m":
            return self.moment(1, digits)
        return settle(lambda: self.precise.statistic(letter), digits, True)

    def generating(self, t: Argument, kind: str, digits: int | None) -> Any:
        """The "pgf", "mgf" or "cf" at one point."""
        name = "y" if kind == "pgf" else "t"
        if not isinstance(t, str) and t != t:
            return math.nan if digits is None else mp.nan

        def read() -> tuple[Any, Any]:
            real, imag = exact_complex(t, name)
            return (-imag, real) if kind == "cf" else (real, imag)

        def formula() -> Any:
            y = acb(*map(to_flint, read()))
            return self.precise.generating(y if kind == "pgf" else y.exp())

        with precision(BITS):
            real, imag = read()
            growth, angle = real, imag
            if kind == "pgf":
                size = real**2 + imag**2
                growth = log_of(size) / 2 if size else -math.inf
                angle = mpq(gmpy2.atan2(imag, real))
                on_circle = size * exact(self.precise.z, "z") ** 2 == 1
                growth = self.law.exact[0] if on_circle else growth
        rate, s, _ = self.law.exact
        is_real = not imag and kind != "cf"
        value: complex | None = None
        if growth == angle == 0:
            value = 1
        elif self.law.high == math.inf and (growth > rate or (growth == rate and s <= 1)):
            value = math.nan if angle else math.inf
        elif digits is not None:
            return settle(formula, digits, is_real)
        elif growth > -math.inf:
            value = self.law.generating(growth, angle)
        if value is None:  # doubles would cancel
            value = complex(settle(formula, 16, is_real, math.ulp(0)))
        value = value.real if is_real else complex(value)
        return value if digits is None else mp.mpmathify(value)


def reals(values: Array, name: str) -> Array:
    """The values as floats."""
    if values.dtype.kind == "c":
        raise TypeError(f"{name} must be real")
    if values.dtype.kind in "iubf":
        return values.astype(float)
    return np.array([x if isinstance(x, float) else exact(x, name) for x in values.tolist()], float)
