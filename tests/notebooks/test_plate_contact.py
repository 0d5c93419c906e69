import pytest
from mpmath import mp
from papermill import PapermillExecutionError

pytestmark = pytest.mark.notebook


def test_changed_parameters(run_notebook):
    record = run_notebook("plate_contact", p="2", x="5/2", b="2.5", digits=15)
    assert mp.almosteq(mp.mpf(record["plate_t"]), mp.pi**2 / 8, 1e-14)
    assert record["waves"] == "-14284.7143207135"


def test_x_beyond_b_is_refused(run_notebook):
    with pytest.raises(PapermillExecutionError, match="diverges"):
        run_notebook("plate_contact", x="1.1")
