"""The catalogue: series whose terms the library knows, and sums without probing them."""

from cnctlab._catalogue import au_yeung, au_yeung_psi, euler_sum, zeta
from cnctlab._special.lerch import lerch
from cnctlab.bethe._logarithm import bethe_series as bethe

__all__ = [
    "au_yeung",
    "au_yeung_psi",
    "bethe",
    "euler_sum",
    "lerch",
    "zeta",
]
