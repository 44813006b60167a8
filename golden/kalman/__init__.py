"""Kalman tracking with manoeuvre detection."""
