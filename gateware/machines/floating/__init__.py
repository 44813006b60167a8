"""The floating-point processor, whose programs the models run too."""
