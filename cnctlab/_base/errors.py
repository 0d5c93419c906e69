"""The ways in which a sum is refused. The first two are public."""

from typing import Any

from cnctlab._base.numbers import brief


class ConvergenceError(ArithmeticError):
    """The digits asked for could not be vouched for.

    `partial` is the best `Result` reached, or None.
    """

    def __init__(self, message: str, partial: Any = None) -> None:
        super().__init__(message)
        self.partial = partial


class DivergenceError(ConvergenceError):
    """The series has no sum."""


class PoleError(ValueError):
    """A term, or a function in it, has no value at this argument."""

    k: int | None = None
    what = ""


def pole_at(k: int, what: object) -> PoleError:
    error = PoleError(
        f"the term {what} at k = {brief(k)}. If the series begins after this pole, set start."
    )
    error.k, error.what = k, str(what)
    return error


class OutOfReach(ConvergenceError, OverflowError, ValueError):
    """A value exists, but would take too long or too much memory to compute."""


class Imprecise(ArithmeticError):
    """The balls are too wide for this step. More bits may help; users never see this."""


class Unproved(ArithmeticError):
    """No proof was found, for the reason in the message. It says nothing about the series."""
