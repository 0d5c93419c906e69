"""Multiple zeta values for SymPy, which has none."""

from typing import Any

import sympy
from gmpy2 import mpz

from cnctlab._base.balls import midpoint
from cnctlab._base.numbers import shared_precision
from cnctlab._terms.formula import Formula


class mzv(sympy.Function):  # type: ignore[misc]
    """Prints as mzv(5, 3), since zeta(5, 3) is Hurwitz's function, and typesets as ζ(5, 3)."""

    is_extended_real = is_finite = True

    def _eval_evalf(self, bits: int) -> Any:
        if not all(index.is_Integer for index in self.args):
            return None
        formula = Formula(("mzv", *(mpz(int(index)) for index in self.args)))
        with shared_precision(bits):
            return sympy.Float(midpoint(formula.at(0, bits + 8), bits), precision=bits)

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        indices = (rf"\overline{{{-s}}}" if s.is_negative else printer._print(s) for s in self.args)
        return rf"\zeta{'' if exp is None else f'^{{{exp}}}'}\left({', '.join(indices)}\right)"
