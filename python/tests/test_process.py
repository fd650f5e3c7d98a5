"""The other solvers, the command, threads, interrupts, and the examples of the manual."""

import doctest
import os
import random
import signal
import subprocess
import sys
import threading
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import pytest

import faq

ROOT = Path(__file__).parents[2]


def hopeless():
    draw = random.Random(0)
    return [[draw.choice([-1, 1]) * own for own in draw.sample(range(1, 401), 3)] for _ in range(1000)]


def test_formulas():
    assert faq.count(ROOT / "examples/boat.cnf", marginals=True).marginals[2] == 18
    assert faq.count([[1, 2]], variables=100).total == 3 * 2**98
    assert faq.count([[1, 2]], show=[1]).total == 2
    assert faq.count([[1, 2]], weights={1: 0.2, -2: Fraction(1, 2)}).total == Fraction(3, 5)
    assert faq.count([[1]], weights={1: Decimal("1e-900")}).total == Decimal("1e-900")
    assert faq.sat([[1, 2], [-1]]).model == [-1, 2]
    assert not faq.sat([[1], [-1]])
    assert faq.sat(ROOT / "examples/reply.qdimacs")
    with pytest.raises(faq.InputError, match="no variable 3"):
        faq.count([[3]], variables=2)
    with pytest.raises(faq.InputError, match="give that of -1 too"):
        faq.count([[1]], weights={1: 3})
    with pytest.raises(faq.LimitError, match="time"):
        faq.count(hopeless(), timeout=0.05)


def test_one_query_takes_the_limits_of_a_connection():
    with pytest.raises(faq.LimitError):
        faq.sql("SELECT * FROM range(10000000)", memory="1K")
    assert faq.run("1 + 1", threads=1, timeout=60).scalar() == 2


def test_a_result_of_any_size_is_true():
    assert faq.run("Q(a in 1..99999, b in 1..99999, c in 1..99999, d in 1..99999) = a * b * c * d")
    assert not faq.sql("SELECT 1 WHERE false")


def test_a_null_row_among_structs_is_refused():
    import pyarrow

    assert faq.sql("SELECT a FROM t", t=pyarrow.chunked_array([[{"a": 1}]])).scalar() == 1
    with pytest.raises(faq.InputError, match="whole rows that are NULL"):
        faq.sql("SELECT a FROM t", t=pyarrow.chunked_array([[{"a": 1}, None]]))


def test_a_file_may_have_another_encoding(tmp_path):
    (tmp_path / "f.cnf").write_text("c 1 Müde\np cnf 1 0\n", "latin1")
    assert faq.count(tmp_path / "f.cnf", encoding="latin1").total == 2
    with pytest.raises(faq.InputError, match="encoding"):
        faq.sat(tmp_path / "f.cnf")


def test_inference_and_widths():
    found = faq.infer("mar", ROOT / "examples/crossing.bif", evidence={"ferry": "cancelled"}, query=["storm"])
    assert found["marginals"]["storm"]["yes"] == pytest.approx(0.8252, abs=1e-4)
    assert faq.widths({"R": "ab", "S": "bc", "T": "ac"})["fhtw"] == "3/2"
    with pytest.raises(faq.InputError, match="tasks"):
        faq.infer("mmap", ROOT / "examples/crossing.bif")


def test_the_package_carries_the_command():
    def run(*arguments):
        done = subprocess.run([sys.executable, "-m", "faq", *arguments], capture_output=True, text=True, check=False)
        return done.returncode, done.stdout

    assert run("run", "-e", "6 * 7") == (0, "value\n42\n")
    assert run("sat", ROOT / "examples/reply.qdimacs") == (10, "s cnf 1 2 2\n")
    assert run("--version") == (0, f"faq {faq.__version__}\n")
    assert run("nonsense")[0] == 2


def test_another_thread_runs_meanwhile_and_can_interrupt():
    # It could not fire if the count held the GIL, and the count would then end with a `LimitError`.
    threading.Timer(0.3, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        faq.count(hopeless(), timeout=30)
    assert faq.run("1 + 1").scalar() == 2


def test_an_interrupted_read_leaves_the_connection_free(tmp_path):
    # Opening a named pipe blocks until someone writes to it.
    pipe, connection = tmp_path / "rows.csv", faq.connect(timeout=30)
    os.mkfifo(pipe)
    threading.Timer(0.3, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        connection.register("rows", pipe)
    done = threading.Thread(target=connection.register, args=["fares", ROOT / "examples/fares.csv"], daemon=True)
    done.start()
    done.join(20)
    assert not done.is_alive()


@pytest.mark.parametrize("page", ["README.md", "docs/python.md", "docs/hosts.md"])
def test_the_examples_print_what_they_show(page, monkeypatch):
    monkeypatch.chdir(ROOT)
    text = (ROOT / page).read_text().replace("\n```", "\n\n```")
    outcome = doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(text, {}, page, page, 0))
    assert outcome.attempted > 0
    assert outcome.failed == 0


@pytest.mark.parametrize(("module", "examples"), [(faq, 2), (faq.duckdb, 2), (faq.polars, 4)])
def test_the_docstrings_do_too(module, examples):
    assert tuple(doctest.testmod(module)) == (0, examples)


def test_a_panic_is_an_exception_and_the_interpreter_goes_on():
    engine = faq._native.Engine(1, None, None)
    job = faq._native.Job(engine, "SELECT 1", True, [], b"", 1, None)
    with pytest.raises(faq.InternalError, match="index out of bounds"):
        job.finish(engine, (True, 99), [])
    assert faq.sql("SELECT 1").scalar() == 1
