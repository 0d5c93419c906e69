"""The two ways in which a sum is refused."""

from typing import Any


class ConvergenceError(ArithmeticError):
    """The digits asked for could not be vouched for.

    `partial` is the best `Result` reached, or None.
    """

    def __init__(self, message: str, partial: Any = None) -> None:
        super().__init__(message)
        self.partial = partial


class DivergenceError(ConvergenceError):
    """The series has no sum."""
