"""What the benchmarks share: timing, PARI/GP, and Markdown tables."""

import math
import shutil
import subprocess
import time
from collections.abc import Callable, Iterable, Sequence

GP = shutil.which("gp")
NO_GP = "PARI/GP (`gp`) is not installed, so its columns are left out."


def seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The least processor time that `work` takes; a slow one runs once."""
    best = math.inf
    for _ in range(repeats):
        began = time.process_time()
        work()
        best = min(best, time.process_time() - began)
        if best > 1:
            break
    return best


def gp(expression: str, digits: int, limit: float = 60, repeats: int = 1) -> tuple[str, float]:
    """The value of a GP expression, and the processor time of one evaluation, in a fresh process.

    The value is "timeout" after `limit` seconds, or "error".
    """
    script = (
        f"default(realprecision, {digits}); began = getabstime();"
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
