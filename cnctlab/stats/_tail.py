"""Where the power-law tail of a sample starts: `low="auto"`.

The method is that of Clauset, Shalizi and Newman, SIAM Review 51, 661 (2009), section 3.3: fit
Zipf's law from each observed value on, and keep the start with the least Kolmogorov-Smirnov
distance. A bootstrap asks this a thousand times, so all starts are fitted at once.
"""

import math
from typing import Any

import numpy as np

from cnctlab.stats._sums import Array, power_tail

MIN_SPAN = 10  # from a start to `high`: on a few points some exponent always fits


def tail_start(values: Array, counts: Array, high: Any) -> int:
    """The best start among distinct, ascending values from 1 to `high`."""
    if values.size < 2:
        raise ValueError("low='auto' needs at least two different values from 1 to `high`")
    x, counts = values.astype(float), counts.astype(float)
    onward = counts[::-1].cumsum()[::-1]  # observations from each value on
    starts = np.flatnonzero(x[:-1] <= max(x[0], high - MIN_SPAN))

    def weight(s: Array, start: Array, first: Array) -> Array:
        """Σ (n / start)^-s / start over first..high."""
        ends = [first] if high == math.inf else [first, np.full_like(first, high + 1)]
        tails = [(end / start) ** (1 - s) * power_tail(s, s - 1, end) for end in ends]
        return tails[0] - sum(tails[1:])

    # The loss is convex in s, so bisection on its slope finds s: from 1, or from 0 if the
    # support ends, up to 1e6. It runs in asinh(s - 1), and 24 halvings give six digits.
    low = x[starts]
    mean_log = ((np.diff(np.log(x)) * onward[1:])[::-1].cumsum()[::-1] / onward[:-1])[starts]
    left, width = np.full(low.size, 0.0 if high == math.inf else math.asinh(-1)), 15.0
    for _ in range(24):
        width /= 2
        s = 1 + np.sinh(left + width + [[-1e-6], [1e-6]])
        before, after = s * mean_log + np.log(weight(s, low, low))
        left += width * (after < before)
    s = 1 + np.sinh(left + width / 2)
    total = weight(s, low, low)

    def gap(i: Array, j: Array) -> Array:
        """Between the fit from the i-th value and the data, on either side of the j-th value."""
        expected = weight(s[i], x[i], x[j]) / total[i]
        step = (x[j] / x[i]) ** -s[i] / x[i] / total[i]
        excess = expected - onward[j] / onward[i]
        return np.maximum(abs(excess), abs(excess - step + counts[j] / onward[i]))

    # Any one gap bounds a distance from below. The most promising start is measured in full, and
    # the place of its widest gap, where its rivals tend to fail too, raises all their bounds.
    bounds, measured = gap(starts, starts), set()
    while (best := int(bounds.argmin())) not in measured:
        measured.add(best)
        worst = best + gap(best, np.arange(best, x.size)).argmax()
        rivals = starts[: worst + 1]
        bounds[rivals] = np.maximum(bounds[rivals], gap(rivals, [worst]))
    return int(values[best])
