"""Formal proofs about the shared gateware, run by SymbiYosys."""
