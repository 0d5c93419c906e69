import pytest
from mpmath import mp
from papermill import PapermillExecutionError

pytestmark = pytest.mark.notebook


def test_the_fewest_digits(run_notebook):
    record = run_notebook("how_cnct_works", digits=20)
    mp.dps = 20
    assert record["zeta_2"] == str(mp.zeta(2))


def test_a_bad_parameter_is_named(run_notebook):
    with pytest.raises(PapermillExecutionError, match="digits must be at least 20"):
        run_notebook("how_cnct_works", digits=3)
