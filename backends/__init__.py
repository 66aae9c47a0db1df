"""One adapter for each solver, found by sdpfit through the entry-point group sdpfit.backends."""
