"""The carrier receiver."""
