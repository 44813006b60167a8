"""The subcommands. Each module defines `register(app)`.

All of them load for `wavelock --help`, so they import NumPy and the rest inside their functions.
"""
