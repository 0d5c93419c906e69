"""Who gets the reference series right, and how fast: sum_series, mpmath.nsum and PARI/GP."""

import json
import math
from collections import Counter
from pathlib import Path

from common import GP, NO_GP, correct_digits, duration, geometric_mean, gp, seconds, table
from mpmath import mp

import cnctlab as cl

CASES = json.loads((Path(__file__).parents[1] / "tests" / "cases" / "series.json").read_text())
GP_LIMIT = 10  # seconds


def verdict(case: dict, value: object) -> str:
    """`value` is None for a refusal. A peer is allowed to miss the last three digits."""
    truth = case["value"]
    if value is None:
        return "right" if truth == "divergent" else "refused"
    if truth == "divergent":
        return "wrong"
    with mp.workdps(60):
        truth = mp.mpc(truth["re"], truth["im"]) if isinstance(truth, dict) else mp.mpf(truth)
        return "right" if correct_digits(value, truth) >= 47 else "wrong"


def in_python(case: dict, summer: object) -> tuple[str, float]:
    term = eval("lambda k: " + case["term"], {"mp": mp, "__name__": "case"})  # our own file
    values = []

    def work() -> None:
        try:
            values.append(summer(term, case["start"]))
        except (ArithmeticError, ValueError, mp.NoConvergence):
            values.append(None)

    taken = seconds(work, repeats=9)
    return verdict(case, values[-1]), taken


def in_gp(case: dict) -> tuple[str, float]:
    """The better of sumnum and sumpos, or sumalt for an alternating series."""
    runs = []
    for name in ["sumalt"] if "(-1)^k" in case["gp_term"] else ["sumnum", "sumpos"]:
        text, taken = gp(f"{name}(k = {case['start']}, {case['gp_term']})", 50, GP_LIMIT)
        try:
            with mp.workdps(60):
                value = mp.mpmathify(text.replace("*I", "j").replace(" ", ""))
        except (TypeError, ValueError, AttributeError):
            value = None
        runs.append(("refused" if text == "timeout" else verdict(case, value), taken))
    return min(runs, key=lambda run: (["right", "refused", "wrong"].index(run[0]), run[1]))


def cell(run: tuple[str, float] | None) -> str:
    if run is None:
        return ""
    if run[0] == "refused" and run[1] == GP_LIMIT:
        return "out of time"
    return "**wrong**" if run[0] == "wrong" else run[0] + f", {duration(run[1])}" * (run[1] >= 0)


def scoreboard() -> None:
    mp.dps = 50
    runs = {
        case["id"]: [
            in_python(case, lambda term, start: cl.sum_series(term, start).value),
            in_python(case, lambda term, start: mp.nsum(term, [start, mp.inf])),
            in_gp(case) if GP and "gp_term" in case else None,
        ]
        for case in CASES
    }
    names = ["`sum_series`", "`mpmath.nsum`", "PARI/GP"]
    tallies = [Counter(row[i][0] for row in runs.values() if row[i]) for i in range(3)]
    table(
        ["50 digits", "right", "silently wrong", "refused or out of time"],
        [(name, n["right"], n["wrong"], n["refused"]) for name, n in zip(names, tallies) if n],
    )
    ratios = [nsum[1] / ours[1] for ours, nsum, _ in runs.values() if nsum[0] == ours[0] == "right"]
    print(
        f"On the {len(ratios)} series that `nsum` gets right, `sum_series` is "
        f"{geometric_mean(ratios):.1f} times as fast (geometric mean).\n"
    )
    table(["series", *names], ([name, *map(cell, row)] for name, row in runs.items()))


def against_sumpos() -> None:
    mp.dps = 200
    rows, ratios = [], []
    for case in CASES:
        if case["kind"] in ("power", "power-log") and "gp_term" in case:
            _, ours = in_python(case, lambda term, start: cl.sum_series(term, start).value)
            _, theirs = gp(f"sumpos(k = {case['start']}, {case['gp_term']})", 200)
            if not math.isnan(theirs):
                ratios.append(theirs / ours)
                rows.append((case["id"], duration(ours), duration(theirs), f"{ratios[-1]:.1f}"))
    rows.append(("geometric mean", "", "", f"{geometric_mean(ratios):.1f}"))
    table(["200 digits", "`sum_series`", "PARI `sumpos`", "ratio"], rows)


if __name__ == "__main__":
    print("## Any series\n")
    scoreboard()
    against_sumpos() if GP else print(NO_GP + "\n")
