"""The nearest passive model to a given one."""
