import multiprocessing
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest

from bitload import reproduce, sweep
from bitload.studies.papers import PAPERS

TRIAL = PAPERS["gpa-2013"].experiments[0].trial  # workers can import it, unlike a test's own


def uneven(rng):
    time.sleep(rng.random() / 2000)
    return {"one": rng.random(), "grid": rng.random((2, 3))}


def same(results, others):
    return results.keys() == others.keys() and all(
        np.array_equal(results[name], others[name]) for name in results
    )


def test_every_trial_differs_and_the_seed_decides_them_all():
    results = sweep(uneven, 20, seed=1)
    assert results["grid"].shape == (20, 2, 3)
    assert len(set(results["one"]) | set(sweep(uneven, 20, seed=2)["one"])) == 40
    assert same(results, sweep(uneven, 20, seed=1))


def test_more_trials_only_add_to_the_first_ones():
    assert np.array_equal(sweep(uneven, 503)["one"][:7], sweep(uneven, 7)["one"])


@pytest.mark.parametrize("workers", [1, 7])
def test_results_keep_their_order_whichever_thread_finishes_first(workers):
    counts = []
    with ThreadPoolExecutor(workers) as pool:
        results = sweep(uneven, 301, executor=pool, progress=counts.append)
    assert same(results, sweep(uneven, 301))
    assert sum(counts) == 301


def test_processes_give_the_same_results():
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        assert same(sweep(TRIAL, 9, executor=pool), sweep(TRIAL, 9))


def test_a_dask_cluster_gives_the_same_figures():
    distributed = pytest.importorskip("distributed")
    loopback = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": None}
    loopback["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **loopback) as cluster,
        distributed.Client(cluster) as client,
    ):
        there = reproduce("gpa-2010", trials=12, seed=3, executor=client.get_executor())
        done = client.run(lambda dask_worker: dask_worker.state.executed_count)
    here = reproduce("gpa-2010", trials=12, seed=3)
    assert sum(done.values()) == 24
    for name in ("figure-3", "table-3"):
        assert there.exhibits[name].rows == here.exhibits[name].rows


def test_a_failing_trial_is_raised_and_the_rest_are_called_off():
    started = []

    def failing(rng):
        started.append(1)
        time.sleep(0.05)
        raise ZeroDivisionError("in a trial")

    with ThreadPoolExecutor(1) as pool, pytest.raises(ZeroDivisionError, match="in a trial"):
        sweep(failing, 250, executor=pool)
    assert len(started) < 250


@pytest.mark.parametrize(
    ("trials", "seed", "name"), [(0, 0, "trials"), (1.5, 0, "trials"), (1, -1, "seed")]
)
def test_bad_counts_are_refused(trials, seed, name):
    with pytest.raises(ValueError, match=name):
        sweep(uneven, trials, seed=seed)


def test_a_trial_without_a_dict_and_a_count_beyond_any_float_are_named():
    with pytest.raises(ValueError, match="must return a dict of results, not 3"):
        sweep(lambda rng: 3, 2)
    with pytest.raises(ValueError, match="trials is 1000"):
        sweep(lambda rng: {}, 10**400)
