"""Condense, transform, decide when to stop."""

from cnctlab._base.result import Result
from cnctlab._engine.summation import Condensation, cnct, condense, sum_series, sum_to

__all__ = ["Condensation", "Result", "cnct", "condense", "sum_series", "sum_to"]
