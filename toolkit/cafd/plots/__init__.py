"""Figures, in the project's one colour-blind-safe style."""

from .style import disc, use_style

__all__ = ["disc", "use_style"]
