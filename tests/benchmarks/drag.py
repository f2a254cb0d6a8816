"""Time the Python side of one drag update: python tests/benchmarks/drag.py."""

import json
import statistics
import time

import numpy as np

import cafd

DEGREE, SAMPLES, UPDATES = 10, 1024, 300


def drag_update_seconds() -> float:
    """Return the median time from a view's request to the encoded answer, at degree 10."""
    noise = np.random.default_rng(0).standard_normal((SAMPLES, 2)) @ [0.05, 0.05j]
    f = cafd.examples.random_form(DEGREE)(cafd.circle(SAMPLES)) + noise
    explorer = cafd.widgets.PoleExplorer(f, DEGREE)
    # There is no kernel here, so encode each message as one would.
    explorer.comm.send = lambda data, buffers=(): (json.dumps(data), b"".join(buffers))
    times = []
    # The pole spirals out past the rim. It is another pole each time, so that every update also
    # pays for a new landscape, as only the first of a real drag does.
    for k, a in enumerate(np.linspace(0, 1.05, UPDATES) * np.exp(0.05j * np.arange(UPDATES))):
        request = {"id": str(k), "action": "move", "index": k % DEGREE, "x": a.real, "y": a.imag}
        message = {"content": {"data": {"method": "custom", "content": request}}, "buffers": []}
        before, start = explorer.fit, time.perf_counter()
        explorer.comm.handle_msg(message)
        times.append(time.perf_counter() - start)
        if explorer.fit is before:
            raise RuntimeError("the explorer did not act on a drag")
    explorer.close()
    return statistics.median(times)


if __name__ == "__main__":
    print(
        f"One drag update at degree {DEGREE} and {SAMPLES} samples: "
        f"{1e3 * drag_update_seconds():.2f} ms (target: under 16 ms)"
    )
