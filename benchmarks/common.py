"""What the benchmarks share: timing, PARI/GP, FLINT, and Markdown tables."""

import math
import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence

import flint
from mpmath import mp

GP = shutil.which("gp")
NO_GP = "PARI/GP (`gp`) is not installed, so its columns are left out."


def seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The least processor time that `work` takes; a slow one runs once."""
    best = math.inf
    for _ in range(repeats):
        began = time.process_time()
        work()
        best = min(best, time.process_time() - began)
        if best > 0.3:
            break
    return best


def gp(
    expression: str, digits: int, limit: float = 60, repeats: int = 1, preamble: str = ""
) -> tuple[str, float]:
    """The value of a GP expression, and the processor time of one evaluation, in a fresh process.

    The value is "timeout" after `limit` seconds, or "error".
    """
    script = (
        f"{preamble}default(realprecision, {digits}); began = getabstime();"
        f"for(repeat = 1, {repeats}, value = {expression});"
        'print(getabstime() - began); print(value); print("done")'
    )
    command = [str(GP), "-q", "-f", "-D", "nbthreads=1", "-D", "parisize=512M"]
    try:
        run = subprocess.run(command, input=script, capture_output=True, text=True, timeout=limit)
    except subprocess.TimeoutExpired:
        return "timeout", limit
    lines = run.stdout.splitlines()
    if lines[-1:] != ["done"]:
        return "error", math.nan
    return lines[-2].replace(" E", "e"), max(int(lines[-3]), 0.5) / 1000 / repeats


def flint_ball(compute: Callable[[], flint.acb], digits: int) -> flint.acb:
    """FLINT's ball, at the first of some rising precisions that gives the digits."""
    for guard in (16, 64, 256, 1024):
        with flint.ctx.workprec(int(digits * 3.33) + guard):
            ball = compute()
        if ball.rel_accuracy_bits() > digits * 3.33:
            return ball
    raise ArithmeticError(f"FLINT does not reach {digits} digits")


_FRESH = """
import resource, sys, time
import cnctlab as cl
from mpmath import mp
mp.dps = {digits}
began = time.process_time()
value = {expression}
taken = time.process_time() - began
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
print(value, taken, peak / (2**20 if sys.platform == "darwin" else 2**10))
"""


def fresh(expression: str, digits: int, limit: float = 600) -> tuple[str, float, float]:
    """Like `gp` for a Python expression in `cl` and `mp`, with the peak memory in MB as well."""
    command = [sys.executable, "-c", _FRESH.format(expression=expression, digits=digits)]
    try:
        value, taken, peak = subprocess.check_output(command, text=True, timeout=limit).split()
    except subprocess.TimeoutExpired:
        return "timeout", limit, math.nan
    return value, float(taken), float(peak)


def correct_digits(value: object, truth: object) -> int:
    """Significant digits to within a unit of the last, at most `mp.dps`."""
    error = abs(value / truth - 1) if mp.isfinite(value) else 1
    return max(0, int(1 - mp.log10(error))) if error else mp.dps


def geometric_mean(ratios: Iterable[float]) -> float:
    logs = [math.log(ratio) for ratio in ratios]
    return math.exp(sum(logs) / len(logs))


def duration(time_taken: float) -> str:
    return f"{time_taken * 1000:.3g} ms" if time_taken < 0.9995 else f"{time_taken:.3g} s"


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print("| " + " | ".join(header) + " |\n|" + "---|" * len(header))
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
    print()
