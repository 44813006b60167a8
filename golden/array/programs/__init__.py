"""The programs of the two trackers, which the bit-true models and the gateware both run.

Read `../reference/` first, which has the same algorithms without the machine's scalings, and then
`../ports.py`. A method that goes through `p.call` is a subroutine, and the others are inlined.
"""
