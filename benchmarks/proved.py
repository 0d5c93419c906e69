"""Typed series, proved, beside the best routine of PARI/GP for each."""

import math
import sys
from collections.abc import Callable
from functools import partial
from unittest import mock

from common import GP, NO_GP, correct_digits, duration, fresh, geometric_mean, gp, seconds, table
from mpmath import mp

import cnctlab as cl
from cnctlab._base.memory import kept
from cnctlab._proved import prove as proofs

H, H2 = "(psi(k+1)+Euler)", "(zeta(2)-zetahurwitz(2,k+1))"
ROUTINES = ["sumnum", "sumnumap", "sumnumlagrange", "sumnummonien", "sumpos"]
# Our text, PARI's, and what its routines are told of the decay.
SERIES = [
    ("(H(k)/k)^2", f"({H}/k)^2", None),
    ("H(k)^3*H(k,2)/k^4", f"{H}^3*{H2}/k^4", None),
    ("log(k)/(k^2+1)", "log(k)/(k^2+1)", None),
    ("1/(sqrt(k)*(k+1))", "1/(sqrt(k)*(k+1))", "-3/2"),
    ("sin(1/k)/k", "sin(1/k)/k", None),
    ("(-1)^k*H(k)/k^2", f"(-1)^k*{H}/k^2", None),
]


def calls(term: str, decay: str | None) -> dict[str, str]:
    if "(-1)^k" in term:
        return {"sumalt": f"sumalt(k=1,{term})"}
    found = {name: f"{name}(k=1,{term})" for name in ROUTINES}
    if decay:
        found["sumnum"] = f"sumnum(k=1,{term},sumnuminit([+oo,{decay}]))"
        found["sumnumap"] = f"sumnumap(k=1,{term},sumnumapinit([+oo,{decay}]))"
        found["sumnumlagrange"] = f"sumnumlagrange(k=1,{term},sumnumlagrangeinit([1,1/2]))"
        found["sumnummonien"] = f"sumnummonien(k=1,{term},sumnummonieninit([1,1/2]))"
    return found


def best_of_pari(term: str, decay: str | None, truth: object, digits: int) -> tuple[float, str]:
    """The quickest routine that gets all but the last three digits."""
    best = 20.0, "none"
    for name, call in calls(term, decay).items():
        value, taken = gp(call, digits, limit=1 + best[0], repeats=1 if digits > 50 else 10)
        if value not in ("timeout", "error"):
            with mp.workdps(digits + 10):
                if correct_digits(mp.mpf(value), truth) >= digits - 3:
                    best = min(best, (taken, name))
    return best


def six_series(digits: int) -> None:
    rows, ratios = [], []
    for text, term, decay in SERIES:
        prove = partial(cl.sum_series, text, 1, digits=digits, method="proved")
        ours = seconds(prove, repeats=9), seconds(partial(with_nothing_kept, prove), repeats=9)
        theirs, name = best_of_pari(term, decay, prove().value, digits)
        ratios.append([theirs / own for own in ours])
        rows.append((f"`{text}`", duration(ours[0]), f"{duration(theirs)} `{name}`", *ratios[-1]))
    rows.append(("geometric mean", "", "", *map(geometric_mean, zip(*ratios))))
    header = [f"{digits} digits", "proved", "PARI's best", "ratio", "with no tables kept"]
    table(header, [(*row[:3], *(f"{x:.3g}" for x in row[3:])) for row in rows])


def with_nothing_kept(work: Callable[[], object]) -> None:
    kept.cache_clear()
    work()


def cost_of_the_check() -> None:
    rows = []
    for digits in (50, 430, 2000):
        ratios = []
        for text, _, _ in SERIES:
            prove = partial(cl.sum_series, text, 1, digits=digits, method="proved")
            checked = seconds(prove, repeats=9)
            with mock.patch.object(proofs, "confirm", lambda *_: None):
                ratios.append(checked / seconds(prove, repeats=9))
        rows.append((digits, *(f"{x:.2f}" for x in (geometric_mean(ratios), max(ratios)))))
    table(["The six series, digits", "time with the check over time without", "at worst"], rows)


def au_yeung() -> None:
    text, sumnum = SERIES[0][0], f"sumnum(k=1,{SERIES[0][1]})"
    reduced = "2*zetamult([2,1,1]) + zetamult([2,2]) + 2*zetamult([3,1]) + zeta(4)"
    runs = {
        "`sum_series`, proved": partial(fresh, f"cl.sum_series('{text}', 1).value"),
        "`cnct` on the same text": partial(fresh, f"cl.cnct('{text}', 1).value"),
        "PARI `sumnum`": partial(gp, sumnum, limit=200),
        "PARI `zetamult`, after a reduction by hand": partial(gp, reduced),
    }
    most = dict(zip(runs, (math.inf, 1000, 1000, math.inf)))
    rows, counts = [], (430, 1000, 10_000)
    for name, run in runs.items():
        rows.append([name])
        for digits in counts:
            rows[-1].append(checked(digits, *run(digits)) if digits <= most[name] else "")
    table(["Au-Yeung sum, fresh process", *(f"{digits:,} digits" for digits in counts)], rows)


def checked(digits: int, value: str, taken: float, megabytes: float = 0) -> str:
    with mp.workdps(digits + 10):
        assert correct_digits(mp.mpf(value), 17 * mp.pi**4 / 360) >= digits - 3
    return duration(taken) + f", {megabytes:.0f} MB" * (megabytes > 100)


if __name__ == "__main__":
    print("## Proved sums\n")
    sys.set_int_max_str_digits(0)  # mpmath reads long decimals through int()
    if GP:
        six_series(50)
        six_series(430)
        au_yeung()
    else:
        print(NO_GP + "\n")
    cost_of_the_check()
