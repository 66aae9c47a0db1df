"""The limits that a user puts on a model: their grammar, their cone conditions, and their checks."""
