"""Proven lower bounds on the error. The theorem and its proof are in docs/bound.md.

`evidence.py` turns any weights and multiplier into a bound, and `sequence.py` says of what. The
other files only look for good ones: a fault there can loosen the bound, but not falsify it.
"""

from ..certificate import Certificate
from .matrices import certify

__all__ = ["Certificate", "certify"]
