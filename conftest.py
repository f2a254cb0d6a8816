import os

# Notebook kernels inherit this. A bar shows only on a slow run, so no output may hold one.
os.environ["TQDM_DISABLE"] = "1"


def pytest_collectstart(collector):
    """Keep nbval from comparing an explorer's state, which holds every digit of its numbers."""
    if hasattr(collector, "skip_compare"):
        collector.skip_compare += ("application/vnd.cafd.explorer+json",)
