"""The special functions region by region beside FLINT, and the time of the hard cases."""

import json
from functools import partial
from pathlib import Path
from statistics import median

from common import duration, flint_ball, seconds, table
from flint import acb, fmpq
from gmpy2 import mpq
from mpmath import mp

import cnctlab as cl

HARD = json.loads((Path(__file__).parents[1] / "tests/cases/special_hard.json").read_text())
PLACES = ["0.5", "0.99999", "1", "-1", "0.6+0.8j", "1.3", "-5"]
FUNCTIONS = {  # ours, FLINT's, and the places at which FLINT has a value
    "Φ(z, 2.37, 1.3)": (
        lambda z, digits: cl.lerchphi(z, "2.37", "1.3", digits),
        lambda z: z.lerch_phi(acb("2.37"), acb("1.3")),
        PLACES,
    ),
    "2F1(1/3, 1/2; 9/4; z)": (
        lambda z, digits: cl.hyper(["1/3", "1/2"], ["9/4"], z, digits),
        lambda z: z.hypgeom_2f1(fmpq(1, 3), fmpq(1, 2), fmpq(9, 4)),
        PLACES,
    ),
    "3F2(1, 3/2, 5; 9/8, 47/8; z)": (
        lambda z, digits: cl.hyper([1, "3/2", 5], ["9/8", "47/8"], z, digits),
        lambda z: z.hypgeom([1, fmpq(3, 2), 5], [fmpq(9, 8), fmpq(47, 8)]),
        ["0.5", "0.9"],
    ),
    "1F1(1/3; 9/4; z)": (
        lambda z, digits: cl.hyper(["1/3"], ["9/4"], z, digits),
        lambda z: z.hypgeom([fmpq(1, 3)], [fmpq(9, 4)]),
        ["-5", "1000"],
    ),
}


def by_flint(function: object, z: str, digits: int) -> acb:
    real, _, imag = z.rstrip("j").partition("+")
    parts = [fmpq(str(mpq(part or 0))) for part in (real, imag)]
    return flint_ball(lambda: function(acb(*parts)), digits)


def ratio(ours: object, theirs: object, z: str, digits: int) -> str:
    with mp.workdps(digits + 10):
        ball = by_flint(theirs, z, digits + 3)
        truth = mp.mpc(*(x.mid().str(digits + 8, radius=False) for x in (ball.real, ball.imag)))
        assert abs(ours(z, digits) / truth - 1) < mp.mpf(10) ** -digits
    own = seconds(partial(ours, z, digits), 9)
    return f"{duration(own)}, {own / seconds(partial(by_flint, theirs, z, digits), 9):.2g}×"


def regions() -> None:
    rows = [
        [name, z, *(ratio(ours, theirs, z, digits) for digits in (50, 300))]
        for name, (ours, theirs, places) in FUNCTIONS.items()
        for z in places
    ]
    table(["our time, and as a multiple of FLINT's", "z", "50 digits", "300 digits"], rows)


def hard_cases() -> None:
    mp.dps = 50
    calls = [case["call"] for case in HARD]  # our own file
    times = {call: seconds(partial(eval, call, vars(cl).copy()), 1) for call in calls}
    slowest = max(times, key=times.get)
    print(
        f"The {len(calls)} cases of `tests/cases/special_hard.json` take a median of "
        f"{duration(median(times.values()))} at 50 digits. The slowest, `{slowest}`, takes "
        f"{duration(times[slowest])}.\n"
    )


if __name__ == "__main__":
    print("## Special functions\n")
    regions()
    hard_cases()
