"""The engine's threads: after `fork`, under a limit, and once nobody waits for them. Each case has its own process."""

import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the cases read /proc")

PRELUDE = """
import os, resource, signal, threading, time, faq, pyarrow
PAIRS = "SELECT count(*) FROM range(100000) a(n) JOIN range(100000) b(n) ON a.n % 10 = b.n % 10"

def names():
    for task in os.listdir("/proc/self/task"):
        try:
            yield open(f"/proc/self/task/{task}/comm").read().strip()
        except OSError:
            pass
"""


def run(script):
    """A script that hangs is a failure. Each of these would go on for minutes."""
    done = subprocess.run([sys.executable, "-c", PRELUDE + script], capture_output=True, text=True, timeout=60)
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


def test_a_child_can_use_what_its_parent_has_used():
    script = """
connection = faq.connect()
def use():
    rows = connection.run("V(x in 1..300, y in 1..300) = x * y")
    print(connection.sql(PAIRS).scalar(), len(list(rows)), len(rows.to_arrow()), "…" in repr(rows), flush=True)
for generation in range(3):
    use()
    if generation < 2 and os.fork():
        os._exit(os.waitstatus_to_exitcode(os.wait()[1]))
"""
    assert run(script) == ["1000000000", "90000", "90000", "True"] * 3


@pytest.mark.parametrize(
    "call",
    [
        """sql(f"SELECT count(*) FROM t WHERE s LIKE '%{'a_' * 90000}b%'", t=pyarrow.table({"s": ["a" * 10**7]}), """,
        """run("table One(k) -> v: rational = {1: 1}; sum k in 1..2000000: One(1) / k", """,
        """sql("SELECT max(length(replace(repeat('ab', 4000000 + i), 'a', 'c'))) FROM range(100000) t(i)", """,
    ],
)
def test_the_threads_of_a_call_that_timed_out_end(call):
    script = f"""
try:
    faq.{call}timeout=0.3, threads=3)
except faq.LimitError:
    while "faq-2" in names():
        time.sleep(0.05)
    print("ended")
"""
    assert run(script) == ["ended"]


def test_a_listing_heeds_the_timeout_and_an_interrupt():
    script = """
text = "V(x in 1..12000, y in 1..12000) = x * y"
try:
    faq.run(text, timeout=0.1).to_arrow()
except faq.LimitError as error:
    print("time" in str(error))
threading.Timer(0.2, signal.raise_signal, [signal.SIGINT]).start()
try:
    max(faq.run(text.replace("12000", "1000000")))
except KeyboardInterrupt:
    print("interrupted")
"""
    assert run(script) == ["True", "interrupted"]


def test_many_callers_share_the_threads_that_a_limit_leaves():
    script = """
resource.setrlimit(resource.RLIMIT_DATA, (4 << 30, 4 << 30))
connection, answers = faq.connect(), []
ask = lambda: answers.extend(connection.sql(PAIRS).scalar() for _ in range(10))
threads = [threading.Thread(target=ask) for _ in range(16)]
[thread.start() for thread in threads], [thread.join() for thread in threads]
print(answers.count(10**9))
"""
    assert run(script) == ["160"]
