"""Every transform under the name that the explorer and the workbench show."""

from collections.abc import Callable, Mapping
from functools import partial

from cnctlab import transforms
from cnctlab._base.numbers import Value

TRANSFORMS: Mapping[str, Callable[..., list[Value]]] = {
    "delta": transforms.delta,
    "Sidi u": transforms.sidi,
    **{f"Levin {variant}": partial(transforms.levin, variant=variant) for variant in "tuvd"},
    "Euler": transforms.euler,
    "CVZ": transforms.cvz,
    "Aitken": transforms.aitken,
    "Wynn ε": transforms.wynn_epsilon,
    "Wynn ρ": transforms.wynn_rho,
    "Richardson": transforms.richardson,
}
