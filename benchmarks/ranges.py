"""Products, limits, nested and finite sums, beside mpmath and PARI/GP."""

import math
from functools import partial

from common import GP, NO_GP, correct_digits, duration, fresh, gp, seconds, table
from mpmath import mp

import cnctlab as cl

LIMIT = 30  # seconds for a peer
# Our function with its arguments; the same in mpmath; and in GP.
PROBLEMS = [
    (
        (cl.product, "4*k^2/(4*k^2-1)", 1),
        "mp.nprod(lambda k: 4*k**2/(4*k**2-1), [1, mp.inf])",
        "prodnumrat(4*k^2/(4*k^2-1), 1)",
    ),
    (
        (cl.product, "cos(pi/k)", 3),
        "mp.nprod(lambda k: mp.cos(mp.pi/k), [3, mp.inf])",
        "exp(sumnum(k=3, log(cos(Pi/k))))",
    ),
    (
        (cl.limit, "H(k)-log(k)"),
        "mp.limit(lambda k: mp.harmonic(k)-mp.log(k), mp.inf)",
        "limitnum(k -> psi(k+1)+Euler-log(k))",
    ),
    (
        (cl.limit, "k!*e^k/k^(k+1/2)"),
        "mp.limit(lambda k: mp.factorial(k)*mp.exp(k)/k**(k+0.5), mp.inf)",
        "limitnum(k -> k!*exp(k)/k^(k+1/2))",
    ),
    (
        (cl.sum_series, "sum(1/j^3,j,1,k-1)/k^5", 1),
        "mp.nsum(lambda k: (mp.zeta(3)-mp.zeta(3, k))/k**5, [1, mp.inf])",
        "zetamult([5,3])",
    ),
    ((cl.sum_series, "sum(sum(1/m^2,m,1,j-1)/j,j,1,k-1)/k^2", 1), None, "zetamult([2,1,2])"),
    ((cl.sum_series, "sum(1/sqrt(k),k,1,10^100)"), None, None),
    (
        (cl.sum_series, "1/(k^2+1)", -math.inf),
        "mp.nsum(lambda k: 1/(k**2+1), [-mp.inf, mp.inf])",
        "1 + 2*sumnumrat(1/(k^2+1), 1)",
    ),
]


def cell(run: tuple[str, float], truth: object, digits: int, ours: float) -> str:
    """The peer's time as a multiple of ours, and its digits if it misses more than three."""
    value, taken = run
    if value in ("timeout", "error"):
        return f"over {LIMIT} s" if value == "timeout" else "fails"
    with mp.workdps(digits + 10):
        right = correct_digits(mp.mpf(value), truth)
    ratio = float(f"{taken / ours:.3g}")
    return f"{ratio:,g}" + f", **{right} digits**" * (right < digits - 3)


def compare(digits: int) -> None:
    rows = []
    for (function, text, *start), in_mpmath, in_gp in PROBLEMS:
        prove = partial(function, text, *start, digits=digits, method="proved")
        ours, truth = seconds(prove, repeats=9), prove().value
        runs = [
            in_mpmath and fresh(in_mpmath, digits, LIMIT)[:2],
            GP and in_gp and gp(in_gp, digits, LIMIT, repeats=1 if digits > 50 else 20),
        ]
        peers = [cell(run, truth, digits, ours) if run else "" for run in runs]
        label = f"`{function.__name__}`: `{text}`" + " over all integers" * (start == [-math.inf])
        rows.append([label, duration(ours), *peers])
    table([f"{digits} digits", "proved", "mpmath", "PARI/GP"], rows)


if __name__ == "__main__":
    print("## Products, limits and nested sums\n")
    if not GP:
        print(NO_GP + "\n")
    compare(50)
    compare(430)
