"""The algorithms of `array` and `array_iq`, in plain floating point. Read `tracks` first.

They share their registers and constants with the programs, and no logic.
"""
