"""The delay estimator as gateware."""
