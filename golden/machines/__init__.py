"""The language and the model of the floating-point processor."""
