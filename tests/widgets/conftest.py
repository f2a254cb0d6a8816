import os

import pytest

from live_lab import find_browser


@pytest.fixture(scope="session")
def chromium():
    """The path of the browser."""
    if (path := find_browser()) is None:
        reason = "the browser test found no Chromium: put one on PATH, or set CAFD_BROWSER"
        (pytest.fail if os.environ.get("CAFD_REQUIRE_BROWSER") else pytest.skip)(reason)
    return path
