"""Functions in terms of others, for exact constants and for expansions alike.

Both use the same identities, so that what cancels in a term also cancels in its constants.
Each takes `f`, which applies an operation by name, and operands that can add and multiply.
"""

from collections.abc import Callable
from typing import Any

from cnctlab._terms.tree import HALF

Apply = Callable[..., Any]


def over(f: Apply, x: Any, y: Any) -> Any:
    return x * f("^", y, -1)


def _sinh(f: Apply, x: Any) -> Any:
    return (f("exp", x) - f("exp", -x)) * HALF


def _cosh(f: Apply, x: Any) -> Any:
    return (f("exp", x) + f("exp", -x)) * HALF


IDENTITIES: dict[str, Callable[..., Any]] = {
    "(1+)^": lambda f, x, y: f("^", x + 1, y),
    "expm1": lambda f, x: f("exp", x) - 1,
    "log1p": lambda f, x: f("log", x + 1),
    "tan": lambda f, x: over(f, f("sin", x), f("cos", x)),
    "cot": lambda f, x: over(f, f("cos", x), f("sin", x)),
    "tanpi": lambda f, x: over(f, f("sinpi", x), f("sinpi", x + HALF)),
    "sinh": _sinh,
    "cosh": _cosh,
    "tanh": lambda f, x: 1 - over(f, 2, f("exp", x * 2) + 1),
    "coth": lambda f, x: 1 + over(f, 2, f("exp", x * 2) - 1),
    "sech": lambda f, x: over(f, 1, _cosh(f, x)),
    "csch": lambda f, x: over(f, 1, _sinh(f, x)),
    "mod": lambda f, x, y: x - y * f("floor", over(f, x, y)),
    "ff": lambda f, x, n: f("rf", x - n + 1, n),
    "beta": lambda f, x, y: f("gamma", x) * f("gamma", y) * f("rgamma", x + y),
}
