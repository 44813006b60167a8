"""Amaranth gateware: shared blocks, the cores and their Verilog export."""
