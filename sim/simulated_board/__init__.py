"""A board's top level in Verilator, with a pseudo-terminal for its serial port."""
