"""Models as netlists, Verilog-A modules and Touchstone files."""
