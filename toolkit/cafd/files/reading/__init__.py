"""Read a user's file.

`text` and `formats` turn a file into a `Table`. `axes` finds its time or frequency column, and
`channels` makes a `Recording` of the rest.
"""

from .api import read

__all__ = ["read"]
