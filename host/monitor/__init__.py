"""Boards that listen: setting one up from a command's flags, and reading what it sends."""
