"""Comparing backends and formulations on a set of problems."""
