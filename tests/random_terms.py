"""Seeded random terms of the class that is proved, as text that PARI/GP can nearly read."""

import random

LINES = ["k", "k", "k+1", "2*k", "2*k+1", "3*k+2", "k+1/3", "k/2+1", "k+5/2"]
SMALL = ["1/({x})", "1/({x})", "1/({x})^2", "1/sqrt({x})", "log(k)/({x})", "(-1)^k/({x})"]
# Each grows more slowly than any power of k.
SLOW = [
    "log({x})",
    "log({x})^2",
    "H({x})",
    "H({x},2)",
    "H({x},3/2)",
    "psi({x})",
    "({x})*polygamma(1,{x})",
    "({x})^2*zeta(3,{x})",
    "atan({x})",
    "tanh({x})",
    "zeta(k+1)",
    "sqrt(k)*binomial(2*k,k)/4^k",
    "gamma({x}+1/3)/gamma({x})/k^(1/3)",
    "(1+1/({x}))^k",
    "exp({small})",
    "cos({small})",
    "sqrt(4+{small})",
    "log(5+{small})",
    "atan(1+{small})",
    "1/(4+{small})",
    "k*sin(1/({x}))",
    "k*asinh(1/({x}))",
    "k*(sqrt(k^2+{n})-k)",
    "(k^2+{n})/(k^2+k+{m})",
    "({x})^({n}*I)",
]
WAVES = ["(-1)^k", "sin({n}*k/{m})", "cos(k/{n}+{m})", "(1-1/{n}^{m}/2)^k", "(-{n}/({n}+1))^k"]
POWERS = ["2", "3", "3/2", "5/4", "101/100", "sqrt(2)", "2+I"]


def random_term(seed):
    """A term whose sum from k = 1 converges."""
    draw = random.Random(seed)

    def pick(forms):
        form = draw.choice(forms)
        small = pick(SMALL) if "{small}" in form else ""
        n, m = draw.randint(1, 9), draw.randint(1, 5)
        return form.format(x=draw.choice(LINES), n=n, m=m, small=small)

    def product():
        factors = [f"({pick(SLOW)})" for _ in range(draw.choice([0, 1, 1, 2]))]
        power = draw.choice(POWERS)
        if draw.random() < 0.4:
            factors.append(pick(WAVES))
        return f"{'*'.join(factors) or 1}/({draw.choice(LINES)})^({power})"

    return product() if draw.random() < 0.75 else f"{product()} - {product()}"
