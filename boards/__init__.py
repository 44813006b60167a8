"""FPGA platforms and the builds for them."""
