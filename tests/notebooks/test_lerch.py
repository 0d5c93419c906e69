import pytest
from mpmath import mp
from papermill import PapermillExecutionError

pytestmark = pytest.mark.notebook


def test_changed_parameters(run_notebook):
    record = run_notebook("lerch", z="-1", s="1", v="1/2", digits=20)
    mp.dps = 30
    assert mp.almosteq(mp.mpf(record["value"]), mp.pi / 2, 1e-19)
    assert record["method"] == "FLINT"
    assert record["terms_needed"]["plain"][-1] > 10**13


def test_a_divergent_series_is_refused(run_notebook):
    with pytest.raises(PapermillExecutionError, match=r"diverges at z = 1\.5"):
        run_notebook("lerch", z="1.5")
