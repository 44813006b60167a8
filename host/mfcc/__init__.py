"""Mel cepstra and their slopes, from speech at 8 kHz."""
