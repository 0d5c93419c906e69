"""The contract of a result, as an assertion."""

from mpmath import mp


def assert_honest(result, truth, digits):
    """`truth()` is evaluated with many more digits than the result claims."""
    with mp.workdps(2 * digits + 120):
        exact = truth()
        assert abs(result.value - exact) <= result.error
        assert result.digits == digits
        assert not digits or result.error < abs(exact) * mp.mpf(10) ** -digits
