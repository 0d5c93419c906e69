"""Van Wijngaarden's condensation, which makes an alternating series of a smooth one.

With f(x) = a(first - 1 + x), the condensed term A(j) is Σ 2^i f(2^i m) for m = j + 1, and
Σ (-1)^j A(j) = Σ f(x). Only odd m need an inner sum, since A at 2m is (A at m - f(m)) / 2.
"""

from functools import partial

from cnctlab._base.numbers import Number, shared_precision
from cnctlab._base.parallel import spread
from cnctlab._engine.accelerate import Alternating
from cnctlab._engine.inner import Rule
from cnctlab._engine.sampler import Sampler


class Condensed(Alternating):
    """The partial sums of Σ (-1)^j A(j)."""

    def __init__(self, sampler: Sampler, first: int, rule: Rule) -> None:
        super().__init__(sampler, first)
        self.rule = rule
        self.errors: list[Number] = []
        self.evaluations: list[int] = []  # spent when each A(j) was ready
        self.method = "{} transform after condensation, inner sums " + rule.name

    def extend(self, count: int) -> None:
        sampler, origin, done = self.sampler, self.first - 1, len(self.sums)
        job = partial(_inner_sum, sampler.fork(), self.rule, origin)
        inner_sums = spread(job, range(done + 1 | 1, count + 1, 2), sampler.n_jobs)
        try:
            for m in range(done + 1, count + 1):
                sampler.progress.show("condensed terms", m, count)
                if m % 2:
                    term, mass, spent = next(inner_sums)
                    sampler.evaluations += spent
                    error = 4 * sampler.tolerance * mass
                else:
                    half, value = m // 2, sampler(origin + m // 2)
                    term = (value - self.terms[half - 1] * (1 if half % 2 else -1)) / 2
                    error = (self.errors[half - 1] + sampler.eps * abs(value)) / 2
                self.append(term, error)
                self.errors.append(error)
                self.evaluations.append(sampler.evaluations)
        finally:
            inner_sums.close()


def _inner_sum(sampler: Sampler, rule: Rule, origin: int, m: int) -> tuple[Number, Number, int]:
    with shared_precision(sampler.bits):
        sampler = sampler.fork()
        return *rule.sum(sampler, origin, m), sampler.evaluations
