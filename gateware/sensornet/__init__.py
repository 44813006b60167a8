"""The sensor-network tracker as gateware."""
