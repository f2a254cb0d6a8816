import contextlib
import multiprocessing
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from distributed import Client
from numpy.testing import assert_array_equal

import cafd


@contextlib.contextmanager
def dask_executor():
    with Client(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as c:
        yield c.get_executor()


EXECUTORS = {
    "default": contextlib.nullcontext,
    "threads": lambda: ThreadPoolExecutor(3),
    "processes": lambda: ProcessPoolExecutor(2, multiprocessing.get_context("spawn")),
    "dask": dask_executor,
}


@pytest.mark.parametrize("name", EXECUTORS)
def test_fits_come_in_order_and_a_bad_signal_loses_no_others(name, beat):
    signals = [beat, [1, np.nan], lambda z: np.exp(z), [1.0, 2, 3], beat[::-1]]
    expected = {k: cafd.approximate(signals[k], 6, seed=2).poles for k in (0, 2, 4)}
    message = "signal 1 was not fitted: .*NaN at index 1\nsignal 3 was not fitted: too few"
    with EXECUTORS[name]() as executor, pytest.warns(UserWarning, match=message):
        fits = cafd.approximate_many(iter(signals), 6, executor=executor, seed=2)
    assert [isinstance(fit, ValueError) for fit in fits] == [False, True, False, True, False]
    for k, poles in expected.items():
        assert_array_equal(fits[k].poles, poles)


def test_rows_of_an_array_and_options(beat):
    fits = cafd.approximate_many(beat.reshape(3, 100), 2, method="afd", gap=0.1, rate=5)
    assert [(fit.method, fit.rate, fit.samples.shape) for fit in fits] == [("afd", 5, (100,))] * 3
    alone = cafd.approximate(beat[:100], 2, method="afd", gap=0.1)
    assert_array_equal(fits[0].poles, alone.poles)
    assert (alone.poles != cafd.approximate(beat[:100], 2, method="afd").poles).any()
    assert cafd.approximate_many([], 2) == []


def test_the_given_executor_does_the_work_and_is_left_open(beat):
    started = []
    with ThreadPoolExecutor(1, initializer=started.append, initargs=["a worker"]) as executor:
        cafd.approximate_many([beat], 2, executor=executor)
        assert started == ["a worker"] and executor.submit(abs, -1).result() == 1


def test_warnings_carry_the_index(beat):
    with pytest.warns(UserWarning, match="signal 1: f does not look(.|\n)*signal 2: tol=0.001"):
        cafd.approximate_many([np.exp, 1 / cafd.circle(16), beat], tol=1e-3, max_degree=4)


@pytest.mark.parametrize(
    "signals, options, message",
    [
        ([np.exp], {"method": "x"}, "unknown method"),
        ([np.exp], {"effort": -1}, "effort must be"),
        ([np.exp], {"rate": -1}, "rate must be"),
        ([np.exp], {"executor": 4}, "executor must be"),
        (np.exp, {}, "list or array of signals"),
    ],
)
def test_a_fault_common_to_all_signals_is_raised(signals, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        cafd.approximate_many(signals, 2, **options)
