"""Proven lower bounds on the error. The theorem, its proof and its sources are in docs/bound.md.

A fit of low degree has a Hankel matrix of low rank. So its error is at least the distance from the
data's Hankel matrix to that rank, which singular values measure.

- `evidence.py` is the theorem. It turns any weights and any multiplier into a bound.
- `ascent.py` looks for good weights and a good multiplier on one matrix.
- `matrices.py` chooses the matrices.

Only the first must be trusted. A fault in the other two can loosen the bound, but not falsify it.
"""

from ..certificate import Certificate
from .matrices import certify

__all__ = ["Certificate", "certify"]
