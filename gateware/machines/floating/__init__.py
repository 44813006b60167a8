"""The circuit of the floating-point machine."""
