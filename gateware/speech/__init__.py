"""The speech enhancer as gateware."""
