"""The fit from end to end: what to match, how many poles, which method, and the report."""
