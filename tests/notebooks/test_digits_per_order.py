import pytest
from papermill import PapermillExecutionError

pytestmark = pytest.mark.notebook


def test_another_series_and_shift(run_notebook):
    record = run_notebook("digits_per_order", series="zeta(2.5)", max_order=60, beta="3/2")
    assert 0.7 < float(record["gain_per_order"]) < 0.95
    assert record["fitted_orders"] == [30, 60]


@pytest.mark.parametrize(
    ("parameters", "words"),
    [({"beta": 1.5}, "beta arrived as the float"), ({"series": "zeta(0.5)"}, "series 'zeta")],
)
def test_a_bad_parameter_is_named(run_notebook, parameters, words):
    with pytest.raises(PapermillExecutionError, match=words):
        run_notebook("digits_per_order", **parameters)


@pytest.mark.parametrize(("series", "gain"), [("log(k)/k^2", 0.8), ("(-1)^k/k", 1.5)])
def test_a_typed_series(run_notebook, series, gain):
    record = run_notebook("digits_per_order", series=series, max_order=40)
    assert abs(float(record["gain_per_order"]) - gain) < 0.1
