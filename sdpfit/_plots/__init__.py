"""Pictures of fits, models and solver runs."""
