"""Finding a backend and running it."""
