"""The Au-Yeung sum beside PARI/GP and mpmath, each run in a fresh process on one core."""

from functools import partial

from common import GP, NO_GP, correct_digits, duration, fresh, gp, seconds, table
from mpmath import mp

import cnctlab as cl

LIMIT = 60  # seconds
GP_TERM = "((psi(k + 1) + Euler) / k)^2"
OURS = "cl.cnct(cl.series.au_yeung(), digits={}).value"
BARE = "cl.cnct(lambda k: (cl.harmonic(k) / k) ** 2, 1, digits={}).value"
NSUM = "mp.nsum(lambda k: (mp.harmonic(k) / k) ** 2, [1, mp.inf])"


def outcome(value: str, taken: float, digits: int, ours: float) -> str:
    if value in ("timeout", "error"):
        return f"over {LIMIT} s" if value == "timeout" else "fails"
    with mp.workdps(digits + 10):
        right = min(digits, correct_digits(mp.mpf(value), 17 * mp.pi**4 / 360))
    return f"{duration(taken)} ({taken / ours:.3g}×), {right} digits"


def compare() -> None:
    peers = {
        "`cnct`, bare function": lambda digits: fresh(BARE.format(digits), digits, LIMIT)[:2],
        "`mpmath.nsum`": lambda digits: fresh(NSUM, digits, LIMIT)[:2],
    }
    for name in ("sumnum", "sumpos") if GP else ():
        peers[f"PARI `{name}`"] = partial(gp, f"{name}(k = 1, {GP_TERM})", limit=LIMIT)
    ours = {digits: fresh(OURS.format(digits), digits) for digits in (200, 430, 1000)}
    rows = [
        ["`cnct`, catalogue series", *(outcome(*run[:2], d, run[1]) for d, run in ours.items())]
    ]
    for name, peer in peers.items():
        rows.append([name])
        run = ("", 0.0)
        for digits, (_, taken, _) in ours.items():
            run = run if run[0] == "timeout" else peer(digits)  # more digits would not help it
            rows[-1].append(outcome(*run, digits, taken))
    rows.append(["peak memory of the first row", *(f"{run[2]:.0f} MB" for run in ours.values())])
    table(["time (as a multiple of ours), right digits", "200 digits", "430", "1000"], rows)


def harmonic_numbers() -> None:
    asked = []

    def term(k: object) -> object:
        asked.append((k, mp.prec))
        return (cl.harmonic(k) / k) ** 2

    def replay(harmonic: object) -> None:
        for k, mp.prec in asked:
            harmonic(k)

    result = cl.cnct(term, 1, digits=200)
    with mp.workdps(15):
        ours, theirs = (seconds(partial(replay, f)) for f in (cl.harmonic, mp.harmonic))
    print(
        f"The bare function needs {result.evaluations:,} evaluations for 200 digits. Over their "
        f"arguments `harmonic` takes {ours / theirs:.2f} of the time of `mpmath.harmonic`.\n"
    )


if __name__ == "__main__":
    print("## The Au-Yeung sum\n")
    if not GP:
        print(NO_GP + "\n")
    compare()
    harmonic_numbers()
