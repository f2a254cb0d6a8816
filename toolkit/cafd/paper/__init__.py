"""Qian and Wang's algorithms, to be read beside their paper."""
