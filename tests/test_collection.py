"""Parallel workers each collect the tests, and the run fails unless they all find the same."""

from pathlib import Path

from fresh import python


def collect(worker, zone):
    """Return the tests' ids, under a hash seed and a clock of this worker's own."""
    result = python(
        f"""
        import sys, time
        now = time.time
        time.time = lambda: now() + 1e8 * {worker}
        import pytest
        sys.exit(pytest.main(["--collect-only", "-q", "-p", "no:cacheprovider", "tests"]))
        """,
        cwd=Path(__file__).parents[1],
        PYTHONHASHSEED=worker,
        PYTEST_XDIST_WORKER=f"gw{worker}",
        PYTEST_ADDOPTS=None,
        TZ=zone,
    )
    return [line for line in result.stdout.splitlines() if "::" in line]


def test_every_worker_collects_the_same_tests():
    # The zones are over a day apart, which also moves the dates that bypass `time.time`.
    first, second = collect(1, "UTC+12"), collect(2, "UTC-14")
    assert any("test_every_worker" in line for line in first)
    assert first == second
