"""The sdpfit command: one module for each subcommand."""
