"""The FSK receiver: from raw samples to bits."""
