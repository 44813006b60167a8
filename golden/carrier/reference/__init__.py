"""The parts of the float reference, which `../floating.py` puts together.

Samples are complex with full scale 1. Times are in working samples, phases in turns, and
frequencies in cycles per working sample. `../tuning.py` defines the terms.
"""
