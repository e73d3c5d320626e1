import json
import re
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from http.client import HTTPConnection

import pytest

import irtg
from irtg.formats._rule_lines import RuleLines
from treeauto import Rule
from treeauto.syntax import Source


class Stuck(irtg.algebras.StringAlgebra):
    """Never looks at the limits."""

    def read(self, text):
        while text == "forever":
            time.sleep(0.1)
        return super().read(text)


irtg.algebras.register("stuck", Stuck)
STUCK = "interpretation s: stuck\nS! -> a\n[s] a\n"


def fetch(address, path, body=None, **headers):
    with closing(HTTPConnection(address.removeprefix("http://"), timeout=60)) as connection:
        headers = {"Content-Type": "application/json"} | {
            name.replace("_", "-"): value for name, value in headers.items()
        }
        data = None if body is None else json.dumps(body)
        connection.request("GET" if body is None else "POST", path, data, headers)
        response = connection.getresponse()
        return response.status, response.read().decode()


def ask(address, about="derivation", number=0, **inputs):
    question = {"inputs": inputs, "filter": True, "about": about, "number": number}
    return json.loads(fetch(address, "/ask", question)[1])


def test_only_its_own_page_is_answered(serve):
    address = serve("english.irtg")
    assert fetch(address, "/state", Origin=address, Sec_Fetch_Site="same-origin")[0] == 200
    assert fetch(address, "/state", Host="localhost:9")[0] == 200
    for headers in (
        {"Host": "elsewhere.example"},
        {"Host": "127.0.0.1.elsewhere.example"},
        {"Origin": "http://elsewhere.example"},
        {"Origin": "http://127.0.0.1:9"},
        {"Origin": "null"},
        {"Sec_Fetch_Site": "cross-site"},
        {"Sec_Fetch_Site": "same-site"},
    ):
        for path, body in (("/", None), ("/state", None), ("/stop", {})):
            assert fetch(address, path, body, **headers)[0] == 403


def test_it_serves_no_other_file(serve):
    address = serve("english.irtg")
    for path in ("/g.irtg", "/_server.py", "/static/page.js", "/../g.irtg", "/%2e%2e/g.irtg"):
        assert fetch(address, path)[0] == 404


def test_bad_questions_are_refused(serve):
    address = serve("english.irtg")
    good = {"inputs": {}, "filter": True, "about": "derivation", "number": 0}
    assert fetch(address, "/ask", good)[0] == 200
    assert fetch(address, "/ask", good, Content_Type="text/plain")[0] == 415
    for change in ({"inputs": {"string": 1}}, {"about": "x"}, {"number": -1}, {"number": 10**9}):
        assert fetch(address, "/ask", good | change)[0] == 400
    assert "no such state" in ask(address, "item", 10**30, string="john sleeps")["error"]
    assert "no derivation 2" in ask(address, number=1, string="john sleeps")["error"]
    assert "no interpretation 'x'" in ask(address, x="a")["error"]
    assert ask(address, tree="S(")["error"].startswith("<input tree>:1:")


def test_posteriors_are_shares_of_the_derivations(serve):
    address, sentence = serve("english.irtg"), "john sees the dog in the park"
    table = ask(address, "chart", string=sentence)["html"]
    # The two derivations weigh 2.54016e-05 and 1.69344e-05.
    assert re.search(r'title="1-4">[^/]*>VP</a> <span class="note">0.6<', table)
    node = int(re.search(r'title="1-7">[^/]*#item(\d+)', table)[1])
    rules = ask(address, "item", node, string=sentence)["html"]
    assert re.findall(r"<tr><td>(\w+).*?<td>([\d.]+)</td></tr>", rules) == [
        ("vp_pp", "0.6"),
        ("vp", "0.4"),
    ]


def test_a_chart_with_an_infinite_sum_is_shown_without_posteriors(serve):
    address = serve("interpretation s: string\nS! -> a\n[s] a\nS -> loop(S)\n[s] ?1\n")
    assert ask(address, s="a")["count"] == "infinitely many"
    assert "no posteriors" in ask(address, "chart", s="a")["html"]
    assert "loop(" in ask(address, "item", s="a")["html"]


def test_a_parse_is_under_the_limits(serve):
    address = serve("english.irtg", steps=200)
    assert "200 steps" in ask(address, string="john sees a dog" + " in the park" * 12)["error"]
    assert ask(address, string="john sleeps")["parsed"]


def test_a_worker_that_ignores_the_time_limit_is_ended(serve, monkeypatch):
    monkeypatch.setattr("irtg.explorer._session._GRACE", 0)
    assert "time limit of 0.2 s" in ask(serve(STUCK, seconds=0.2), s="forever")["error"]


@pytest.mark.skipif(sys.platform == "win32", reason="only a forked worker knows the algebra")
def test_a_long_parse_blocks_nothing_and_can_be_stopped(serve):
    address = serve(STUCK)
    with ThreadPoolExecutor() as threads:
        for interrupt in (lambda: fetch(address, "/stop", {}), lambda: ask(address, s="a")):
            endless = threads.submit(ask, address, s="forever")
            with pytest.raises(TimeoutError):
                endless.result(0.2)
            assert fetch(address, "/state")[0] == 200
            while not endless.done():
                interrupt()
            assert endless.result() == {"stopped": True}
    assert ask(address, s="a")["parsed"]


def test_it_starts_on_a_faulty_grammar_and_waits_for_a_good_one(serve, tmp_path):
    address = serve("interpretation s: string\nS! -> (\n")
    assert "g.irtg:2:7" in json.loads(fetch(address, "/state")[1])["error"]
    assert "no grammar" in ask(address)["error"]
    (tmp_path / "g.irtg").write_text("interpretation s: string\nS! -> a\n[s] a\n")
    assert "error" not in json.loads(fetch(address, "/state")[1])
    (tmp_path / "g.irtg").unlink()
    assert "g.irtg" in json.loads(fetch(address, "/state")[1])["error"]
    assert ask(address, s="a")["nodes"][0]["line"] == 2


@pytest.mark.parametrize("head", ["", "feature f: RuleNameFeature(a)"])
def test_rules_with_one_label_have_their_own_lines(head):
    lines = RuleLines(Source(f"{head}\nS! -> a(A)\n\nA -> a(S) /*\n*/ A -> b", "g"))
    rules = Rule("S", "a", ["A"]), Rule("A", "a", ["S"]), Rule("A", "b"), Rule("S", "b")
    assert list(map(lines.line_of, rules)) == [2, 4, 5, None]


@pytest.mark.skipif(sys.platform == "win32", reason="uses signals")
def test_the_command_watches_all_its_files_until_ctrl_c(command, tmp_path):
    pytest.importorskip("flask")
    (tmp_path / "g.irtg").write_text("interpretation s: set\nS! -> a\n[s] cat\n")
    (tmp_path / "model").write_text('{"cat": [["tom"]]}')
    arguments = "explore", "g.irtg", "--no-browser", "--option", "s=@model"
    with subprocess.Popen(
        [sys.executable, "-m", "irtg", *arguments],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        cwd=tmp_path,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            found = re.search(r"http://127\.0\.0\.1:(\d+)", process.stdout.readline())
            assert ask(found[0], s="{tom}")["count"] == "1"
            (tmp_path / "model").write_text('{"cat": [["felix"]]}')
            assert json.loads(fetch(found[0], "/state")[1])["version"] == 2
            assert not ask(found[0], s="{tom}")["parsed"]
            second = command("irtg", *arguments, "--port", found[1])
            assert second.returncode == 2 and "in use" in second.stderr
            process.send_signal(signal.SIGINT)
            assert "Traceback" not in process.communicate(timeout=60)[1]
        finally:
            process.kill()
