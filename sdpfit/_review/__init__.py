"""A model held against its data: the error figures, and the report that a colleague can open."""
