"""Random terms: does the proved sum agree with the sampled way, and with PARI/GP?

The argument is the number of terms. A peer is the odd one out if the other confirms the proof.
"""

import re
import signal
import sys
from collections import Counter
from pathlib import Path

from common import GP, gp, table
from mpmath import mp

import cnctlab as cl

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from random_terms import random_term

DIGITS, PATIENCE = 20, 2  # seconds for a peer
IN_GP = (
    "H(x, s = 1) = if(s == 1, psi(x + 1) + Euler, zeta(s) - zetahurwitz(s, x + 1));\n"
    "polygamma(m, x) = zetahurwitz(2, x);\n"
    "hurwitz(s, x = 1) = zetahurwitz(s, x);\n"
    "central(n, r) = exp(lngamma(n + 1) - 2 * lngamma(r + 1));\n"
)


def sampled(text: str) -> object:
    signal.alarm(PATIENCE)
    try:
        return cl.sum_series(text, 1, digits=DIGITS, method="sampled", progress=False).value
    except (cl.ConvergenceError, KeyboardInterrupt):
        return None
    finally:
        signal.alarm(0)


def by_pari(text: str) -> object:
    """sumnum and sumalt take only terms that are smooth, or smooth times (-1)^k."""
    alternating = bool(re.search(r"\*\(-1\)\^k/|^\(-1\)\^k/", text)) and " - " not in text
    if not GP or text.count("(-1)^k") > alternating or re.search(r"sin\(\d\*k|cos\(k|\(-\d/", text):
        return None
    term = text.replace("zeta(", "hurwitz(").replace("binomial", "central")
    call = f"{'sumalt' if alternating else 'sumnum'}(k = 1, {term})"
    value, _ = gp(call, 2 * DIGITS, PATIENCE, preamble=IN_GP)
    if value in ("timeout", "error"):
        return None
    return mp.mpmathify(value.replace("*I", "j").replace(" ", ""))


def compare(count: int) -> None:
    tally: Counter[tuple[str, str]] = Counter()
    for seed in range(count):
        text = random_term(seed)
        try:
            proof = cl.sum_series(text, 1, digits=DIGITS, method="proved")
        except cl.ConvergenceError as refusal:
            print(f"Not proved: `{text}`: {refusal}\n")
            continue
        values = {"sampled way": sampled(text), "PARI/GP": by_pari(text)}
        tolerance = abs(proof.value) * 2 * mp.mpf(10) ** -DIGITS
        agree = {n: x is not None and abs(x - proof.value) <= tolerance for n, x in values.items()}
        for name, value in values.items():
            differs = "odd one out" if any(agree.values()) else "differs"
            verdict = "agrees" if agree[name] else "no answer" if value is None else differs
            tally[name, verdict] += 1
            if verdict == "differs" or (verdict == differs and name == "sampled way"):
                print(f"Term {seed}, `{text}`: proved {proof}, {name} {mp.nstr(value, DIGITS)}\n")
    verdicts = ["agrees", "no answer", "odd one out", "differs"]
    rows = [[name, *(tally[name, v] for v in verdicts)] for name in ("sampled way", "PARI/GP")]
    table([f"{count} random terms, {DIGITS} digits", *verdicts], rows)


if __name__ == "__main__":
    mp.dps = 2 * DIGITS
    signal.signal(signal.SIGALRM, signal.default_int_handler)
    print("## Random terms\n")
    compare(int(sys.argv[1]) if sys.argv[1:] else 300)
