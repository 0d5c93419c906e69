import pytest
from mpmath import mp
from papermill import PapermillExecutionError

pytestmark = pytest.mark.notebook


def test_a_choice_that_falls_short_is_reported(run_notebook):
    record = run_notebook("psi", digits=40, switch=10, bernoulli_terms=30)
    assert record["choice_is_enough"] is False
    mp.dps = 50
    assert mp.almosteq(mp.mpf(record["psi_of_one_third"]), mp.psi(0, mp.mpf(1) / 3), 1e-39)


def test_a_bad_parameter_is_named(run_notebook):
    with pytest.raises(PapermillExecutionError, match="switch must be at least"):
        run_notebook("psi", switch=-5)
