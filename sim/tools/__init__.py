"""Verilator, and the cache that keeps what the tools build."""
