"""The released home of two calls of `wavelock.golden.doa.scenarios`."""

from wavelock.golden.doa.scenarios import plane_wave, with_noise

__all__ = ["plane_wave", "with_noise"]
