"""The frequency and power estimator as gateware."""
