"""The receiver's program, which the bit-true model and the gateware run.

Read `../reference/` first: a module here has the classes and steps of the one of its name there.
`receiver.py` is the main loop. The datapaths are the circuits that handle every sample and bin, and
`../ports.py` lists their commands.

Powers are those of a complex signal whose full scale is 1, and phases are in turns. The machine has
no divider, so a name that begins with `per_` holds a reciprocal. A jump costs six clocks and stalls
the pipeline, so a short choice is a product with a comparison, which is 1 or 0. For the same
reason, a product of comparisons stands for "and", and a sum for "or".
"""
