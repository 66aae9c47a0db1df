"""Deciding whether a model, or data, is passive."""
