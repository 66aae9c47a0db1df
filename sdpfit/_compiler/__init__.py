"""From poles and data to a residue problem, and from there to a standard-form SDP."""
