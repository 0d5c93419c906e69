"""A call that would end in a refusal, or need too much memory, is refused before the long work."""

import resource

import pytest

import cnctlab as cl
from cnctlab._base.balls import ball_bits
from cnctlab._proved.head import Head


@pytest.fixture
def precisions(monkeypatch):
    """The precisions at which terms are added."""
    found, extend = [], Head.extend

    def watched(head, stop):
        found.append(ball_bits())
        extend(head, stop)

    monkeypatch.setattr(Head, "extend", watched)
    return found


@pytest.mark.parametrize("term", ["sin(k^2)/k^2", "exp(-k^(1/3))"])
def test_no_costly_head_comes_before_a_refusal(term, precisions):
    with pytest.raises(ValueError, match="a sum with no proof: no closed form"):
        cl.sum_series(term, 1, digits=15_000)
    assert 0 < max(precisions) < 1000


@pytest.mark.parametrize("term", ["H(k)^20/k^2", "1/(k+log(k))^2"])
def test_a_proof_beyond_the_memory_is_refused(term, precisions):
    with pytest.raises(ValueError, match="GB of memory, and the limit is 4 GB"):
        cl.sum_series(term, 1, digits=20_000)
    assert max(precisions) < 1000


def test_the_limit_can_be_set(monkeypatch):
    monkeypatch.setenv("CNCTLAB_MEMORY_GB", "0.1")
    assert cl.sum_series("(H(k)/k)^2", 1, digits=430).proved
    with pytest.raises(ValueError, match=r"limit is 0\.1 GB.*CNCTLAB_MEMORY_GB"):
        cl.sum_series("(H(k)/k)^2", 1, digits=10_000)


@pytest.mark.parametrize("setting", ["much", "-1", "nan"])
def test_a_bad_limit_is_named(setting, monkeypatch):
    monkeypatch.setenv("CNCTLAB_MEMORY_GB", setting)
    with pytest.raises(ValueError, match="CNCTLAB_MEMORY_GB must be a positive number"):
        cl.sum_series("(H(k)/k)^2", 1, digits=430)


def test_the_limit_of_the_process_counts(monkeypatch):
    monkeypatch.setattr(resource, "getrlimit", lambda _: (10**9, 10**9))
    with pytest.raises(ValueError, match=r"limit is 1 GB.*this process"):
        cl.sum_series("H(k)^8/k^2", 1, digits=20_000)
