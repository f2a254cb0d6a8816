"""Error and time of `reduce`, beside pyMOR's IRKA and balanced truncation."""

import warnings
from functools import partial

import numpy as np
from pymor.core.logger import set_log_levels
from pymor.models.iosys import LTIModel
from pymor.reductors.bt import BTReductor
from pymor.reductors.h2 import IRKAReductor
from threadpoolctl import threadpool_limits
from timing import geometric_mean, header, row, timed

import cafd
from models import chain, dense, h2_error, modal, random_model, rod

CASES = {
    "random, dense": (random_model(60), (3, 8)),
    "chain of masses": (chain(50), (6, 15)),
    "chain, four outputs": (chain(30, outputs=4), (6, 16)),
    "modes over two decades": (modal(40, 2, 0.02), (8, 21)),
    "sharp modes over three": (modal(30, 3, 0.005), (10,)),
    "rod with drift, sparse": (rod(200, drift=100), (4, 8)),
    "long rod, sparse": (rod(900), (5,)),
}


def ours(model, order):
    reduced = cafd.reduce(model, order, progress=False).to_scipy()
    return reduced.A, reduced.B, reduced.C


def peer(reductor, model, order):
    # pyMOR keeps a model's Gramians, so each run gets a new model.
    return reductor(LTIModel.from_matrices(*model)).reduce(order)


def matrices(reduced):
    a, b, c, _, e = reduced.to_matrices(format="dense")
    return (a, b, c) if e is None else (np.linalg.solve(e, a), np.linalg.solve(e, b), c)


def compare():
    header("model", "states", "order", "lower bound", "reduce", "IRKA", "balanced truncation")
    times = []
    for name, (model, orders) in CASES.items():
        for order in orders:
            runs = [timed(partial(ours, model, order), 3)]
            for reductor in (IRKAReductor, BTReductor):
                reduced, seconds = timed(partial(peer, reductor, model, order), 3)
                runs.append((matrices(reduced), seconds))
            cells = [f"{h2_error(dense(model), found):.3e} ({1e3 * t:.0f})" for found, t in runs]
            bound = cafd.reduce(model, order, progress=False).lower_bound(progress=False)
            cells = [cell.replace("inf", "unstable") for cell in cells]
            row(name, len(model[1]), order, f"{bound:.3e}", *cells)
            times.append([seconds for _, seconds in runs])
    own, *others = np.transpose(times)
    row("our time over theirs", *[""] * 4, *(f"{geometric_mean(own / t):.2f}" for t in others))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    set_log_levels({"pymor": "ERROR"})
    with threadpool_limits(1):
        compare()
