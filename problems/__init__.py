"""Benchmark problems built from circuit equations."""
