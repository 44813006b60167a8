"""The receiver's program, which the bit-true model and the gateware run.

Its modules, classes and steps are those of `reference/`, which is the one to read first. Powers are
those of a complex signal whose full scale is 1, and phases are in turns. The machine has no
divider, so a name that begins with `per_` holds a reciprocal. A jump costs six clocks and stalls
the pipeline, so a short choice is a product with a comparison, which is 1 or 0.
"""
