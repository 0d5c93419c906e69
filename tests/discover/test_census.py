import json
from collections import Counter
from pathlib import Path

import pytest

import cnctlab as cl
from cnctlab._discover import census


def test_weight_8_is_where_products_of_zeta_values_stop_being_enough():
    sums = cl.euler_census(8)
    assert Counter(x.weight for x in sums) == {3: 1, 4: 3, 5: 6, 6: 11, 7: 18, 8: 29}
    assert all(x.closed_form is not None and x.result.proved for x in sums)
    assert Counter(x.weight for x in sums if x.needs_mzv) == {8: 27}
    [au_yeung] = [x for x in sums if (x.orders, x.power) == ((1, 1), 2)]
    assert au_yeung.latex().endswith(r"\frac{H_k^{2}}{k^{2}} = \frac{17 \zeta\left(4\right)}{4}")


def test_it_resumes_where_it_was_stopped(tmp_path, monkeypatch):
    path, row, asked = tmp_path / "census.json", census._row, []

    def stops_at_the_fifth(digits, shape):
        asked.append(shape)
        if len(asked) == 5:
            raise KeyboardInterrupt
        return row(digits, shape)

    whole = cl.euler_census(5)
    monkeypatch.setattr(census, "_row", stops_at_the_fifth)
    with pytest.raises(KeyboardInterrupt):
        cl.euler_census(5, checkpoint=path)
    assert cl.euler_census(5, checkpoint=path) == whole
    assert len(asked) == len(whole) + 1 and list(tmp_path.iterdir()) == [path]
    assert cl.euler_census(3, digits=200, checkpoint=path)[0].result.digits >= 200
    assert len(json.loads(path.read_text())["sums"]) == len(whole)


def test_workers_give_the_same_table(monkeypatch):
    monkeypatch.setattr("cnctlab._base.parallel.WORTH_WORKERS", 0)
    monkeypatch.setattr("cnctlab._base.parallel.TRIAL_SECONDS", 0)
    assert cl.euler_census(5, n_jobs=2) == cl.euler_census(5)


STORED = (Path(__file__).parents[1] / "stored" / "census_1.json").read_text()


@pytest.mark.parametrize(
    "text",
    [
        "",
        "[1]",
        STORED[:-9],
        '{"format_version": 1}',
        STORED.replace("17*", "19*"),
        STORED.replace('{"format_version": 1, "sums"', '{"format_version": 2, "sums"'),
    ],
    ids=range(6),
)
def test_a_damaged_checkpoint_is_refused_and_kept(tmp_path, text):
    (path := tmp_path / "census.json").write_text(text)
    with pytest.raises(ValueError, match="left as it was"):
        cl.euler_census(4, checkpoint=path)
    assert path.read_text() == text
