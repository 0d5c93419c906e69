"""Growth with the number of digits, the gain from a second core, and the time to import."""

import math
import subprocess
import sys
import time

from common import duration, fresh, table
from mpmath import mp

import cnctlab as cl


def growth() -> None:
    rows, last = [], None
    for digits in (100, 300, 1000, 3000):
        _, taken, megabytes = fresh(f"cl.cnct(cl.series.au_yeung(), digits={digits}).value", digits)
        exponent = f"{math.log(taken / last[1]) / math.log(digits / last[0]):.1f}" if last else ""
        rows.append((digits, duration(taken), exponent, f"{megabytes:.0f} MB"))
        last = digits, taken
    table(["Au-Yeung, digits", "time", "growth exponent", "peak memory"], rows)


def elapsed(work: object, *arguments: object) -> tuple[object, float]:
    began = time.perf_counter()
    return work(*arguments), time.perf_counter() - began


def two_cores() -> None:
    def euler_sum(n_jobs: int) -> object:
        return cl.cnct(lambda k: (mp.harmonic(k) / k) ** 2, 1, digits=750, n_jobs=n_jobs)

    def shells(n_jobs: int) -> object:
        return cl.bethe_table(90, digits=20, n_jobs=n_jobs)

    rows = []
    for name, job in [("a lambda to 750 digits", euler_sum), ("Bethe table, n ≤ 90", shells)]:
        (one, slow), (two, quick) = elapsed(job, 1), elapsed(job, 2)
        assert one == two
        rows.append((name, duration(slow), duration(quick), f"{slow / quick:.2f}"))
    table(["wall time, same result", "one core", "two cores", "ratio"], rows)


def import_time() -> None:
    def least(modules: str) -> float:
        code = (
            f"from time import perf_counter as now; t = now(); import {modules}; print(now() - t)"
        )
        command = [sys.executable, "-E", "-c", code]  # -E: keep bytecode, whatever the shell says
        return min(float(subprocess.check_output(command)) for _ in range(10))

    ours, base = least("cnctlab"), least("mpmath, gmpy2, flint")
    print(
        f"`import cnctlab` takes {duration(ours)}, {ours / base:.2f} times as long as importing "
        "mpmath, gmpy2 and flint.\n"
    )


if __name__ == "__main__":
    print("## Scale\n")
    growth()
    two_cores()
    import_time()
