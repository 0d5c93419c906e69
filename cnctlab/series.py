"""The catalogue: series whose terms the library knows, and sums without probing them."""

from cnctlab._catalogue import au_yeung, au_yeung_psi, euler_sum, zeta
from cnctlab._special.hyper import hyper_series as hyper
from cnctlab._special.lerch import lerch
from cnctlab._special.plate import r_series as plate_r
from cnctlab._special.plate import t_series as plate_t
from cnctlab._special.plate import u_series as plate_u
from cnctlab.bethe._logarithm import bethe_series as bethe

__all__ = [
    "au_yeung",
    "au_yeung_psi",
    "bethe",
    "euler_sum",
    "hyper",
    "lerch",
    "plate_r",
    "plate_t",
    "plate_u",
    "zeta",
]
