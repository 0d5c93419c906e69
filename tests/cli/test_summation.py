import json
import os
import signal
import subprocess
import sys

import pytest
from mpmath import mp

from cnctlab.cli import main


def test_the_command_prints_only_the_sum():
    command = [sys.executable, "-m", "cnctlab", "sum", "harmonic(k)^2/k^2", "--start", "1"]
    done = subprocess.run([*command, "--digits", "200"], capture_output=True, text=True)
    mp.dps = 220
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout == mp.nstr(17 * mp.pi**4 / 360, 200, strip_zeros=False) + "\n"


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (["1/k!"], lambda: mp.e),
        (["-1/k^2", "--start", "1"], lambda: -mp.zeta(2)),
        (["--start", "1", "-harmonic(k)/k^2"], lambda: -2 * mp.zeta(3)),
        (["--start=1", "--", "-(-1)^n/n"], lambda: mp.ln2),
        (["2^-k", "--start", "-3", "--jobs", "-1"], lambda: 16),
        (["k^(-2-3*I)", "--start", "1"], lambda: mp.zeta(2 + 3j)),
        (["1e-500/k^2", "--start", "1"], lambda: mp.zeta(2) / 10**500),
        (["(k - 1)/k!"], lambda: 0),
    ],
)
def test_json(arguments, expected, capsys):
    assert main(["sum", "--json", "--digits", "30", *arguments]) == 0
    record = json.loads(capsys.readouterr().out)
    mp.dps = 80
    assert record["format_version"] == 1
    assert record["digits"] == (30 if expected() else 0)
    assert record["method"] and record["evaluations"] > 0
    error = abs(mp.mpmathify(record["value"]) - expected())
    assert error <= mp.mpf(record["error"]) < 1e-29 * (abs(expected()) or 1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["harmonc(k)"], "Did you mean 'harmonic'"),
        (["1/k^2"], "at k = 0"),
        (["1/k", "--start", "1"], "diverge"),
        (["1/k!", "--digits", "0"], "digits must be at least 1"),
        (["1/k!", "--jobs", "0"], "number of workers"),
    ],
)
def test_a_refusal_is_a_message_and_a_status(arguments, message, capsys):
    assert main(["sum", *arguments]) == 1
    printed = capsys.readouterr()
    assert printed.out == ""
    assert printed.err.startswith("cnctlab: ") and message in printed.err


def test_help_is_not_taken_for_a_term(capsys):
    with pytest.raises(SystemExit) as leaving:
        main(["sum", "-h"])
    assert leaving.value.code == 0
    assert "--digits" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("arguments", "value", "start", "stop"),
    [
        (["sum", "k", "--start", "1", "--stop", "10^9"], "5.0000e+17", 1, 10**9),
        (["sum", "2^-|k|", "--start", "-inf"], "3.0000", "-inf", None),
        (["sum", r"\sum_{n=2}^\infty 2^{-n}"], "0.50000", 2, None),
        (["product", "1 - 1/k^2", "--start", "2"], "0.50000", 2, None),
        (["limit", "(1 + 1/k)^k"], "2.7183", None, None),
    ],
)
def test_ranges_products_and_limits(arguments, value, start, stop, capsys):
    assert main([*arguments, "--json", "--digits", "5"]) == 0
    record = json.loads(capsys.readouterr().out)
    assert [record[key] for key in ("value", "start", "stop", "proved")] == [
        value,
        start,
        stop,
        True,
    ]


def test_an_estimate_is_called_one(capsys):
    assert main(["sum", "1/k^2", "--start", "1", "--method", "sampled", "--json"]) == 0
    printed = capsys.readouterr()
    assert json.loads(printed.out)["proved"] is False and "estimated" in printed.err


@pytest.mark.parametrize("encoding", ["cp1252", "ascii"])
def test_a_narrow_console(encoding):
    code = (
        "import cnctlab as cl; r = cl.sum_series('(k-1)/k!');"
        "print(cl.series.au_yeung(), r, [r], repr(cl.identify_report(cl.zeta(5, digits=30))))"
    )
    environment = {**os.environ, "PYTHONIOENCODING": encoding}
    assert b"0 " in subprocess.check_output([sys.executable, "-c", code], env=environment)


@pytest.mark.parametrize(
    ("jobs", "handler"), [("1", signal.SIG_DFL), ("2", signal.default_int_handler)]
)
def test_only_a_command_with_workers_delays_a_kill(jobs, handler, monkeypatch):
    before = {signal.SIGINT: signal.default_int_handler, signal.SIGTERM: signal.SIG_DFL}
    handlers, during = dict(before), {}

    def install(number, new):
        old, handlers[number] = handlers[number], new
        return old

    monkeypatch.setattr(signal, "signal", install)
    monkeypatch.setattr(signal, "getsignal", handlers.get)
    monkeypatch.setattr("cnctlab.cli.summation._run", lambda _: during.update(handlers))
    assert main(["sum", "2^-k", "--jobs", jobs]) == 0
    assert during == dict.fromkeys(before, handler) and handlers == before
