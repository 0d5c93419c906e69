"""The functions and constants that text and SymPy terms may use, and their other spellings."""

import difflib
import re
from collections.abc import Iterable

CONSTANTS = ("pi", "e", "I", "euler_gamma", "catalan", "golden_ratio")

_OF_ONE = """
    sqrt cbrt exp expm1 log2 log10 log1p lambertw
    sin cos tan cot sec csc asin acos atan acot sinc sinpi cospi
    sinh cosh tanh coth sech csch asinh acosh atanh acoth
    abs sign floor ceil frac re im conj arg
    factorial factorial2 gamma loggamma fibonacci digamma erf erfc erfi ei si ci
"""
_OF_TWO = "mod min max binomial rf ff beta polygamma polylog besselj bessely besseli besselk"

# How many arguments each function may have.
ARGUMENTS: dict[str, tuple[int, ...]] = {
    **dict.fromkeys(_OF_ONE.split(), (1,)),
    **dict.fromkeys(_OF_TWO.split(), (2,)),
    **dict.fromkeys(("log", "harmonic", "zeta"), (1, 2)),
    "mzv": tuple(range(1, 13)),
}

# Other spellings, SymPy's among them.
ALIASES = {
    **{f"arc{name}": f"a{name}" for name in ("sin", "cos", "tan", "cot", "sinh", "cosh", "tanh")},
    **{name.capitalize(): name for name in ("abs", "mod", "min", "max", "ei", "si", "ci")},
    "Pi": "pi",
    "E": "e",
    "Catalan": "catalan",
    "π": "pi",
    "Exp1": "e",
    "ImaginaryUnit": "I",
    "EulerGamma": "euler_gamma",
    "GoldenRatio": "golden_ratio",
    "ln": "log",
    "ceiling": "ceil",
    "conjugate": "conj",
    "psi": "digamma",
    "H": "harmonic",
    "LambertW": "lambertw",
    "pochhammer": "rf",
    "RisingFactorial": "rf",
    "FallingFactorial": "ff",
}

# What only text may use, in any mix of upper and lower case: TeX, Mathematica, Maple, PARI/GP.
_SPELLINGS = {
    "acoth": "arccoth",
    "binomial": "binom comb choose nchoosek",
    "ci": "CosIntegral",
    "cot": "cotan",
    "coth": "cotanh",
    "csc": "cosec",
    "digamma": "ψ",
    "ei": "ExpIntegralEi",
    "factorial2": "doublefactorial",
    "ff": "FactorialPower",
    "harmonic": "HarmonicNumber",
    "lambertw": "ProductLog",
    "loggamma": "lngamma lgamma",
    "si": "SinIntegral",
    "sign": "sgn signum",
    "zeta": "ζ HurwitzZeta zetahurwitz",
}
_FUNCTIONS = {
    spelling.lower(): name
    for name in ARGUMENTS
    for spelling in (
        name,
        *_SPELLINGS.get(name, "").split(),
        *(alias for alias, meant in ALIASES.items() if meant == name and len(alias) > 1),
    )
}
_LETTERS = {"H": "harmonic", "C": "binomial", "Γ": "gamma"}

# These take a subscript: the index of H, the base of log, the order of the others.
SUBSCRIPTED = {"H": "harmonic", "log": "log", "Li": "polylog", "J": "besselj", "psi": "polygamma"}
# These may go without brackets, as in ln n.
ELEMENTARY = set(
    filter(re.compile("log|exp|sqrt|a?(sin|cos|tan|cot|sec|csc)h?").fullmatch, ARGUMENTS)
)

# The names of sums and products, in lower case.
_PARI = "suminf sumalt sumpos sumnum sumnumap sumnummonien sumnumlagrange"
FOLDS = {
    **dict.fromkeys(f"∑ sum nsum summation add {_PARI}".split(), "+"),
    **dict.fromkeys(("∏", "product", "nproduct", "prod", "mul", "prodinf"), "*"),
}
NO_SEQUENCES = "Write out its formula. Sums over the primes are not supported."
INFINITIES = ("∞", "oo", "inf", "infinity", "Infinity")


def function_named(text: str) -> str | None:
    return _LETTERS.get(text) or _FUNCTIONS.get(text.lower())


def suggest(name: str, known: Iterable[str]) -> str:
    spellings = {*known} | {alias for alias, meant in ALIASES.items() if meant in known}
    close = difflib.get_close_matches(name.lower(), sorted(spellings), n=1, cutoff=0.65)
    return f"Did you mean {ALIASES.get(close[0], close[0])!r}?" if close else ""
