"""What only a real process shows: pipes, signals, terminals and imports."""

import json
import os
import select
import shlex
import signal
import subprocess
import sys
from contextlib import contextmanager, suppress

import pytest

pytestmark = pytest.mark.skipif(os.name != "posix", reason="uses signals and terminals")


@contextmanager
def started(*args, **streams):
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE) | streams
    line = [sys.executable, "-m", "irtg", "parse", "english.irtg", *args]
    with subprocess.Popen(line, start_new_session=True, **pipes) as process:
        try:
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def ask(process, text):
    process.stdin.write(text)
    process.stdin.flush()
    assert select.select([process.stdout], [], [], 60)[0], "no answer"
    return json.loads(process.stdout.readline())


ENDLESS = b"john sees the dog" + b" in the park" * 2000 + b"\n"


@pytest.mark.parametrize("jobs", ["1", "2"])
def test_answers_come_at_once_and_ctrl_c_stops_everything(here, jobs):
    with started("-", "--json", "--jobs", jobs) as process:
        assert ask(process, b"john sleeps\n")["parsed"]
        assert ask(process, b"mary sleeps\n" + ENDLESS * 2)["parsed"]
        os.killpg(process.pid, signal.SIGINT)
        # The workers share the pipe, so it ends only when all are gone.
        assert process.stderr.read() == b"interrupted\n"
        assert process.wait() == 130


def test_workers_do_not_outlive_a_killed_parent(here):
    with started("--json", "--jobs", "2") as process:
        assert ask(process, b"john sleeps\n" + ENDLESS * 2)["parsed"]
        process.kill()
        assert select.select([process.stderr], [], [], 30)[0]
        assert process.stderr.read() == b""


def test_a_terminal_gets_a_progress_bar(here, monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    ours, theirs = os.openpty()
    with started("english.txt", "--json", stderr=theirs) as process:
        os.close(theirs)
        shown = b""
        with suppress(OSError):
            while more := os.read(ours, 4096):
                shown += more
        os.close(ours)
        records = list(map(json.loads, process.stdout))
    assert b"100%" in shown and f"{len(records)} parsed".encode() in shown


def test_parse_imports_only_what_it_needs(here, monkeypatch):
    monkeypatch.setenv("PYTHONPROFILEIMPORTTIME", "1")
    with started("english.txt") as process:
        printed, log = process.communicate()
    assert b"best:" in printed
    imported = {line.split("|")[-1].strip() for line in log.decode().splitlines()}
    heavy = {"numpy", "scipy", "rich", "multiprocessing", "distributed", "nltk", "penman"}
    assert "click" in imported
    assert not imported & (heavy | {"irtg.reports._page", "irtg.training", "irtg.transforms"})


SCRIPT = """
import os, sys, threading, irtg

os.register_at_fork(before=lambda: print("fork", threading.active_count(), flush=True))
grammar = irtg.load("english.irtg")

def length(grammar, instance):
    return len(instance.inputs["string"])

def lengths(**options):
    instances = [irtg.Instance({"string": text}) for text in ("a", "bb", "ccc")]
    outcomes = irtg.parse_corpus(grammar, instances, length, jobs=2, **options)
    print([outcome.value for outcome in outcomes], flush=True)

lengths(live=True)
threading.Thread(target=threading.Event().wait, daemon=True).start()
lengths()
"""


def test_a_script_without_a_guard_forks_only_while_it_is_alone(here, tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    done = subprocess.run([sys.executable, tmp_path / "script.py"], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("fork 1\n" * 2 + "[1, 2, 3]\n" * 2, "")


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("irtg info english.irtg >&-", 2, "standard output: it is closed\n"),
        ("treeauto --help >&-", 2, "standard output: it is closed\n"),
        ("irtg convert english.irtg -o /dev/null >&- <&-", 0, ""),
        ("irtg info missing.irtg 2>&-", 2, ""),
    ],
)
def test_closed_streams_give_no_traceback(here, line, status, message):
    command = f"{shlex.quote(sys.executable)} -m {line}"
    done = subprocess.run(command, shell=True, capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (status, "", message)
