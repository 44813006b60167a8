"""Tracking a sound source with a network of microphones (de la Serna Martinez, 2014)."""
