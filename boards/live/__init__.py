"""Boards that listen: microphones or a converter on the pins, and results on the UART."""
