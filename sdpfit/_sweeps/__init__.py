"""Parametric models: one rational function for a whole sweep, passive at every value of its variables."""
