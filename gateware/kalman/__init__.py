"""The Kalman tracker as gateware."""
