"""The built-in solver for the structured residue problem."""
