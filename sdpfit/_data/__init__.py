"""Frequency samples, and the files that they come from."""
