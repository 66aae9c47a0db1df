"""The pole-residue model, its real forms and its file."""
