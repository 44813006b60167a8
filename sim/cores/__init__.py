"""The catalogue's entries: one module per core, named after it, that defines `CORE`."""
