"""The `doa` core: a multiply-accumulate pipeline, and the fixed schedule that it runs."""

from wavelock.gateware.doa.core import Doa

__all__ = ["Doa"]
