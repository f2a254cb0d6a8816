import os

import numpy as np
import pytest
import pywt


@pytest.fixture(params=range(4))
def rng(request):
    """Each property test runs on four seeds."""
    return np.random.default_rng(request.param)


@pytest.fixture
def beat():
    return pywt.data.ecg()[60:360].astype(float)


@pytest.fixture(params=["best", "cafd-cgd", "cafd", "afd"])
def method(request):
    return request.param


@pytest.fixture(scope="session")
def chromium():
    """The path of the browser."""
    from live_lab import find_browser  # It loads Playwright, which most tests do not need.

    if (path := find_browser()) is None:
        reason = "the browser test found no Chromium: put one on PATH, or set CAFD_BROWSER"
        (pytest.fail if os.environ.get("CAFD_REQUIRE_BROWSER") else pytest.skip)(reason)
    return path
