"""The functions and constants that text and SymPy terms may use, and their other spellings."""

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
