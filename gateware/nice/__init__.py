"""The bearings-only voter as gateware."""
