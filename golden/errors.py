"""The one exception and the one warning that Wavelock addresses to its users."""

import warnings


class WavelockError(ValueError):
    """Bad input, an impossible setting or a missing tool. The message names the cause."""


class WavelockWarning(UserWarning):
    """The result stands, but the user should know how it came about."""


def warn(message: str) -> None:
    warnings.warn(message, WavelockWarning, stacklevel=3)
