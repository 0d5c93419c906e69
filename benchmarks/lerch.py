"""Lerch's transcendent near z = ±1, beside mpmath, PARI/GP and FLINT."""

from functools import partial

from common import GP, NO_GP, duration, flint_ball, geometric_mean, gp, seconds, table
from flint import acb
from mpmath import mp

import cnctlab as cl

Z = ["0.9", "0.99", "0.9999", "0.99999999", "-0.9", "-0.99", "-0.9999", "-0.99999999"]
S_AND_V = [("2.37", "1.3"), ("0.61", "0.45"), ("4.83", "12.7")]


def by_flint(z: str, s: str, v: str, digits: int) -> object:
    return flint_ball(lambda: acb(z).lerch_phi(acb(s), acb(v)), digits)


def by_mpmath(z: str, s: str, v: str, digits: int) -> object:
    with mp.workdps(digits):
        return mp.lerchphi(mp.mpf(z), mp.mpf(s), mp.mpf(v))


def measure(z: str, s: str, v: str, digits: int, with_mpmath: bool) -> dict[str, float]:
    """Our time, and each peer's as a multiple of it. Our value is checked against FLINT's."""
    ours = partial(cl.lerchphi, z, s, v, digits)
    with mp.workdps(digits + 10):
        reference = mp.mpf(by_flint(z, s, v, digits + 3).real.mid().str(digits + 8, radius=False))
        assert abs(ours() / reference - 1) < mp.mpf(10) ** -digits
    times = {"FLINT": seconds(partial(by_flint, z, s, v, digits), 2)}
    if with_mpmath:
        times["mpmath"] = seconds(partial(by_mpmath, z, s, v, digits), 1)
    if GP:
        value, taken = gp(f"lerchphi({z}, {s}, {v})", digits, repeats=1 if digits > 50 else 4)
        if value != "error":
            times["PARI/GP"] = taken
    own = seconds(ours)
    return {"cnctlab": own} | {peer: taken / own for peer, taken in times.items()}


def row(label: str, points: list[dict[str, float]], peers: list[str]) -> list[str]:
    cells = [label, duration(geometric_mean(point["cnctlab"] for point in points))]
    for peer in peers:
        ratios = [point[peer] for point in points if peer in point]
        mean = geometric_mean(ratios) if ratios else None
        cells.append("fails" if mean is None else f"{mean:.1f}" if mean >= 1 else f"**{mean:.2f}**")
    return cells


def main() -> None:
    peers = ["mpmath", *(["PARI/GP"] if GP else []), "FLINT"]
    print("## Lerch's transcendent\n")
    pairs = ", ".join(f"({s}, {v})" for s, v in S_AND_V)
    print(
        "`lerchphi(z, s, v)`. A peer's column is its time divided by ours, in bold where we lose. "
        f"Each cell is a geometric mean over (s, v) = {pairs}; "
        "at 200 digits mpmath is timed on the first of these only.\n"
    )
    if not GP:
        print(NO_GP + "\n")
    for digits in (15, 50, 200):
        points = {
            z: [measure(z, *pair, digits, digits < 200 or pair == S_AND_V[0]) for pair in S_AND_V]
            for z in Z
        }
        rows = [row(z, found, peers) for z, found in points.items()]
        rows.append(row("all", [point for found in points.values() for point in found], peers))
        table([f"z ({digits} digits)", "cnctlab", *peers], rows)


if __name__ == "__main__":
    main()
