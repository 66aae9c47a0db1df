"""Finding stable poles: vector fitting and where to add more."""
