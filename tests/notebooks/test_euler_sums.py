import pytest

pytestmark = pytest.mark.notebook
pytest.importorskip("sympy")


def test_a_smaller_table(run_notebook, tmp_path):
    record = run_notebook("euler_sums", max_weight=5, digits=30)
    forms = {(row["p"], row["q"]): row["closed_form"] for row in record["sums"]}
    assert len(forms) == 6 and None not in forms.values()
    assert (forms[1, 2], forms[2, 2]) == ("2*zeta(3)", "17*zeta(4)/4")
    latex = (tmp_path / "out" / "euler_sums_table.tex").read_text()
    assert len(record["census"]) == latex.count(r"\sum") == 10


def test_a_weight_without_sums_is_refused(run_notebook):
    with pytest.raises(Exception, match="max_weight must be at least 3"):
        run_notebook("euler_sums", max_weight=2)
