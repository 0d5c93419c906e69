import csv
import os
import signal
import subprocess
import sys
import time

import pytest

from cnctlab.cli import main

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and locks")

TWO_SHELLS = (
    b"n,l,ln_k0,digits,format_version\n"
    b"1,0,2.98412855577,12,1\n"
    b"2,0,2.81176989312,12,1\n"
    b"2,1,-0.0300167086302,12,1\n"
)


def arguments(path, n_max, digits=12):
    return ["bethe", "--n-max", str(n_max), "--digits", str(digits), "--output", str(path)]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "my table.csv"


@pytest.mark.parametrize(
    ("words", "printed"),
    [
        ("4 1 --digits 50", "-0.041954894598085548671037594335271341857005177916008"),
        ("4p --digits 24", "-0.0419548945980855486710376"),
        ("1S", "2.9841285557654976108"),
        ("4 P --digits 24", "-0.0419548945980855486710376"),
        ("1S --digits 1", "3"),
        ("50 49 --digits 1", "-5e-7"),
        ("50 49 --digits 6", "-4.78808e-7"),
        ("--n-max 2 --digits 12", TWO_SHELLS.decode().strip()),
    ],
)
def test_printing(capsys, words, printed):
    assert main(["bethe", *words.split()]) == 0
    assert capsys.readouterr().out == printed + "\n"


@pytest.mark.parametrize(
    "words",
    ["", "4", "4 4", "-1 0", "4P 1", "P", "4 1 --n-max 3", "4 1 --output t.csv", "--n-max 0",
     "--n-max 3 --digits 0 --output t.csv", "--n-max 3 --jobs 0 --output t.csv",
     "--n-max 3 --output .", "--n-max 3 --output missing/t.csv"],
)  # fmt: skip
def test_bad_commands_say_why_and_write_nothing(capsys, tmp_path, monkeypatch, words):
    monkeypatch.chdir(tmp_path)
    assert main(["bethe", *words.split()]) == 1
    out, err = capsys.readouterr()
    assert out == "" and err.startswith("cnctlab: ") and not list(tmp_path.iterdir())


def test_a_file_cut_at_any_byte_is_completed(path):
    for length in range(len(TWO_SHELLS) + 1):
        path.write_bytes(TWO_SHELLS[:length])
        assert main(arguments(path, 2)) == 0
        assert path.read_bytes() == TWO_SHELLS


def test_blank_lines_at_the_end_are_dropped(path):
    path.write_bytes(TWO_SHELLS + b"\n  \r\n\n")
    assert main(arguments(path, 2)) == 0
    assert path.read_bytes() == TWO_SHELLS


@pytest.mark.parametrize("digits", [1, 2, 12])
def test_a_table_grows_and_never_shrinks(path, tmp_path, digits):
    assert main(arguments(tmp_path / "whole.csv", 11, digits)) == 0
    for n_max in (3, 11, 2):
        assert main(arguments(path, n_max, digits)) == 0
    assert path.read_bytes() == (tmp_path / "whole.csv").read_bytes()


def test_finished_shells_are_not_computed_again(path):
    marked = TWO_SHELLS.replace(b"2.98412855577", b"2.00000000000")
    path.write_bytes(marked)
    assert main(arguments(path, 3)) == 0
    assert path.read_bytes().startswith(marked + b"3,0,2.76766361249,12,1\n")


def test_windows_line_endings_and_byte_order_mark_are_kept(path):
    saved = b"\xef\xbb\xbf" + TWO_SHELLS.replace(b"\n", b"\r\n")
    path.write_bytes(saved[:-1])
    assert main(arguments(path, 2)) == 0
    assert path.read_bytes() == saved


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"my notes", "not a table from this command"),
        (b"n,l,value\n1,0,2.98\n", "not a table from this command"),
        (TWO_SHELLS.decode().encode("utf-16"), "another program has saved it"),
        (TWO_SHELLS.replace(b",12,", b",20,"), "resume it with --digits 20"),
        (TWO_SHELLS.replace(b",1\n", b",2\n"), "format version 2"),
        (TWO_SHELLS.replace(b"2.81176989312", b"2.81177"), "line 3"),
        (TWO_SHELLS.replace(b"2,0,2.81176989312,12,1\n", b""), "line 3"),
        (TWO_SHELLS + b"2,1,-0.0300167086302,12,1\n", "line 5"),
        (TWO_SHELLS.replace(b"\n2,0", b"\n\n2,0"), "line 3"),
        (TWO_SHELLS + b"a remark of mine", "line 5"),
    ],
)
def test_other_files_are_refused_and_left_alone(capsys, path, content, message):
    path.write_bytes(content)
    assert main(arguments(path, 3)) == 1
    assert message in capsys.readouterr().err
    assert path.read_bytes() == content


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def members(run):
    """The live processes of the run's process group."""
    listing = subprocess.check_output(["ps", "-A", "-o", "pgid=,stat="], text=True)
    processes = map(str.split, listing.splitlines())
    return [state for group, state in processes if int(group) == run.pid and state[0] != "Z"]


@posix
@pytest.mark.parametrize(("stop", "jobs"), [("SIGKILL", 1), ("SIGINT", 1), ("SIGINT", 2)])
def test_a_stopped_run_leaves_no_worker_and_resumes(capsys, path, tmp_path, stop, jobs):
    command = [sys.executable, "-m", "cnctlab", *arguments(path, 300), "--jobs", str(jobs)]
    with subprocess.Popen(
        command,
        stderr=subprocess.PIPE,
        start_new_session=True,
        # A job in the background of a shell inherits an ignored Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as run:
        try:
            wait_until(lambda: path.exists() and b"\n12,11," in path.read_bytes())
            assert (len(members(run)) > 1) == (jobs > 1)
            assert main(arguments(path, 300)) == 1
            assert "another run is writing" in capsys.readouterr().err
            os.killpg(run.pid, getattr(signal, stop))
            assert run.wait(60) == (130 if stop == "SIGINT" else -9)
            wait_until(lambda: not members(run))
        finally:
            if members(run):
                os.killpg(run.pid, signal.SIGKILL)
    with path.open() as file:
        n_max = int(list(csv.DictReader(file))[-1]["n"]) + 1
    assert main(arguments(path, n_max)) == main(arguments(tmp_path / "whole.csv", n_max)) == 0
    assert path.read_bytes() == (tmp_path / "whole.csv").read_bytes()
