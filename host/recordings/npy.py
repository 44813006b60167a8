"""NumPy's .npy files. NumPy reads the header; the samples are streamed."""

import tokenize
from collections.abc import Iterator

import numpy as np

from wavelock.golden.errors import WavelockError, warn
from wavelock.host.recordings.recording import Recording, check_array, full_scale, is_wide
from wavelock.host.recordings.stored import Source


def read_npy(source: Source) -> Recording:
    with source.open() as file:
        try:
            major, _ = np.lib.format.read_magic(file)
            readers = np.lib.format.read_array_header_1_0, np.lib.format.read_array_header_2_0
            shape, by_column, dtype = readers[major > 1](file)
        except (ValueError, TypeError, SyntaxError, tokenize.TokenError) as error:
            raise WavelockError(f"{source.name} is not a readable .npy file ({error})") from None
        start = file.tell()
    check_array(source.name, shape, dtype)
    if min(shape) < 1:
        raise WavelockError(f"{source.name} has no samples")
    frames, channels = shape[0], shape[1] if len(shape) == 2 else 1
    if channels > frames and frames <= 64:  # a row for each channel
        frames, channels, by_column = channels, frames, not by_column
        warn(f"{source.name} has the shape {shape}; its rows are taken as channels")
    by_column = by_column and channels > 1
    present = (source.size - start) // (dtype.itemsize * channels)
    if present < frames:
        if by_column:
            raise WavelockError(f"{source.name} is truncated, and a part of a channel is missing")
        warn(f"{source.name} is truncated: {present} of {frames} samples are there")
        frames = present

    def read(size: int) -> Iterator[np.ndarray]:
        with source.open() as file:

            def values(index: int, count: int) -> np.ndarray:
                file.seek(start + index * dtype.itemsize)
                return full_scale(np.frombuffer(file.read(count * dtype.itemsize), dtype))

            for n in range(0, frames, size):
                count = min(size, frames - n)
                if by_column:
                    yield np.stack([values(c * frames + n, count) for c in range(channels)], 1)
                else:
                    yield values(n * channels, count * channels).reshape(count, channels)

    kind = dtype.kind
    return Recording(
        source.name,
        source.rate(None),
        channels,
        frames,
        kind == "c",
        kind in "fc",
        read,
        is_wide(dtype),
    )
