import multiprocessing
import os
import signal
import threading

import pytest

from irtg.parallel import _workers
from irtg.parallel._workers import workers
from jobs import Counted, die_on, die_once, fail_on, scaled, unpicklings, wait_for_last
from treeauto import Error


@pytest.mark.parametrize("jobs", [1, 3])
def test_a_pool_serves_several_maps_in_order(jobs):
    with workers(100, jobs=jobs) as pool:
        for factor in (2, 3):
            assert list(pool.map(scaled, range(50), factor)) == [
                100 + factor * item for item in range(50)
            ]
    assert not multiprocessing.active_children()


def test_no_worker_idles_behind_a_slow_item(tmp_path):
    with workers(tmp_path, jobs=2) as pool:
        assert list(pool.map(wait_for_last, range(200), 199)) == list(range(200))


def test_endless_items_are_read_only_so_far_ahead(monkeypatch):
    monkeypatch.setattr(_workers, "_MOST_AHEAD", 8)
    items = iter(range(10**9))
    with workers(0, jobs=2) as pool:
        assert next(pool.map(scaled, items, 1)) == 0
        assert next(items) <= 8
        assert list(pool.map(scaled, [5, 6], 2)) == [10, 12]  # nothing of the first map is left


def test_failures_are_raised_in_their_turn():
    def items():
        yield from range(3)
        raise Error("the reader failed")

    with workers(None, jobs=2) as pool:
        for extra, message in ((2, "item 2"), (None, "the reader")):
            seen = []
            with pytest.raises(Error, match=message):
                seen.extend(pool.map(fail_on, items(), extra))
            assert seen == list(range(extra or 3))


def test_results_do_not_wait_for_a_late_item():
    answered = threading.Event()

    def items():
        yield 1
        yield 2 if answered.wait(30) else 0

    with workers(0, jobs=2) as pool:
        results = pool.map(scaled, items(), 1, live=True)
        assert next(results) == 1
        answered.set()
        assert list(results) == [2]


@pytest.fixture
def other_thread(monkeypatch):
    """Runs a thread, and forbids forks."""
    monkeypatch.delattr(os, "fork")
    done = threading.Event()
    thread = threading.Thread(target=done.wait)
    thread.start()
    yield
    done.set()
    thread.join()


def test_nothing_is_forked_beside_a_thread(other_thread, tmp_path):
    with workers(tmp_path, jobs=2) as pool:
        assert list(pool.map(die_once, range(6), 4)) == list(range(6))
        assert os.getpid() not in pool.map(lambda *_: os.getpid(), range(4), None)
        with pytest.raises(Error, match="item 2"):
            list(pool.map(fail_on, range(4), 2))
    assert (tmp_path / "died").exists()


def test_work_that_cannot_be_sent_is_done_here(other_thread):
    with workers(threading.Lock(), jobs=2) as pool, pytest.warns(RuntimeWarning, match="thread"):
        assert list(pool.map(fail_on, range(3), None)) == [0, 1, 2]


def test_the_item_of_a_dead_worker_is_tried_again(tmp_path):
    with workers(tmp_path, jobs=2) as pool:
        assert list(pool.map(die_once, range(10), 4)) == list(range(10))
        for child in multiprocessing.active_children():
            os.kill(child.pid, signal.SIGKILL)
        assert list(pool.map(die_once, range(10), 4)) == list(range(10))
    assert (tmp_path / "died").exists()


def test_an_item_that_kills_every_worker_costs_only_itself():
    with workers(None, jobs=2) as pool:
        found = list(pool.map(die_on, range(4), 1, lost=lambda item, why: why))
        assert found == [0, found[1], 2, 3]
        assert "signal 9" in found[1]
        with pytest.raises(Error, match="died"):
            list(pool.map(die_on, range(4), 1))


@pytest.fixture(scope="module")
def cluster():
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        host="127.0.0.1",
        n_workers=2,
        threads_per_worker=1,
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        silence_logs=50,
    ) as running:
        yield running


def test_a_cluster_gets_the_shared_value_once_per_worker(cluster):
    with workers(Counted(), scheduler=cluster.scheduler_address) as pool:
        for _ in range(2):
            assert set(pool.map(unpicklings, range(20), None)) == {1}
    assert not [name for name in cluster.scheduler.worker_plugins if name.startswith("irtg")]


def test_parsing_on_a_cluster_equals_parsing_here(cluster, run):
    args = "parse", "english.irtg", "english.txt", "-k", 2, "--compute", "count,inside"
    assert run(*args, "--scheduler", cluster.scheduler_address).stdout == run(*args).stdout


def test_a_cluster_survives_the_loss_of_a_worker(cluster, tmp_path):
    with workers(tmp_path, scheduler=cluster.scheduler_address) as pool:
        assert list(pool.map(die_once, range(40), 15)) == list(range(40))
    assert (tmp_path / "died").exists()


def test_a_cluster_without_workers_or_scheduler_is_given_up(monkeypatch):
    distributed = pytest.importorskip("distributed")
    from irtg.parallel import _cluster

    monkeypatch.setattr(_cluster, "DESERTED_SECONDS", 0.1)
    monkeypatch.setattr(_cluster, "CONNECT_SECONDS", 2)
    options = {"scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}, "silence_logs": 50}
    empty = distributed.LocalCluster(
        host="127.0.0.1", n_workers=0, dashboard_address=None, **options
    )
    with empty, workers(0, scheduler=empty.scheduler_address) as pool:
        with pytest.raises(Error, match="no worker"):
            list(pool.map(scaled, range(3), 1))
        empty.close()
        with pytest.raises(Error, match="lost the connection"):
            list(pool.map(scaled, range(3), 1))
