"""Noise reduction for 8 kHz speech, by Kalman filters with linear and neural models."""
