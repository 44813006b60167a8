"""The direction finder as gateware."""
