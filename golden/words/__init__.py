"""Isolated-word recognition with self-organising maps."""
