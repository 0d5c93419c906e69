import pytest
from papermill import PapermillExecutionError

pytestmark = pytest.mark.notebook


def test_at_16_digits_only_condensation_survives(run_notebook):
    record = run_notebook("rival_transforms", max_order=40, digits=16)
    assert float(record["correct_digits"]["ζ(2)"]["Levin u"]) < 5
    assert float(record["correct_digits_condensed"]["ζ(2)"]["delta"]) > 15


def test_a_bad_parameter_is_named(run_notebook):
    with pytest.raises(PapermillExecutionError, match="max_order must be an integer"):
        run_notebook("rival_transforms", max_order="many")
