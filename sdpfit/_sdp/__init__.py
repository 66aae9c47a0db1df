"""The standard-form SDP, its solutions and their files."""
