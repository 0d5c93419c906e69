import pytest

pytestmark = pytest.mark.notebook


def test_at_strong_coupling_levin_falls_behind(run_notebook):
    record = run_notebook("divergent_series", coupling="1", max_order=60, digits=20)
    # Both are published: the oscillator's level, and the Euler-Gompertz constant.
    assert record["energy"].startswith("1.392351641530291")
    assert record["borel_sum"].startswith("0.596347362323194074")
    digits = {label: float(value) for label, value in record["correct_digits"].items()}
    assert digits["delta"] > digits["Padé"] > digits["Levin d"]
