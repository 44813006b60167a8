"""A vectoring CORDIC: the magnitude and the angle of a complex integer, by shifts and additions.

Step n turns the vector toward the x axis by atan(2^-n). There are two ways to keep y:

- The plain form shifts both parts down by n before it adds them, and so drops their low bits.
- The scaled form doubles y at every step instead. Then y loses no bit, so the angle of a small
  vector is better, and the gateware needs one shifter and not two. What y adds to x shrinks by
  four at each step, so only the first `scaled_x_steps` steps change x.

`scaled_x_steps` is zero for the plain form.
"""

import math

import numpy as np

from wavelock.golden.dsp.fixed import kernel


def arctangents(steps: int, angle_bits: int) -> np.ndarray:
    """The rotation of each step, where a turn is 2^`angle_bits`."""
    turns = np.arctan(0.5 ** np.arange(steps)) / math.tau
    return np.rint(turns * (1 << angle_bits)).astype(np.int64)


def gain(x_steps: int) -> float:
    """The factor by which the magnitude is too large, after that many steps have changed x."""
    return math.prod(math.hypot(1, 2.0**-n) for n in range(x_steps))


@kernel
def cordic(x: int, y: int, rotations: np.ndarray, scaled_x_steps: int) -> tuple[int, int]:
    """|x + jy| times `gain`, and its unsigned angle. `rotations` come from `arctangents`."""
    angle, turn = 0, 8 * rotations[0]
    if x < 0:  # an inversion of the bits is within one step of a negation, and takes no adder
        x, y, angle = ~x, ~y, turn // 2
    for n in range(len(rotations)):
        sign = 1 | y >> 63
        if scaled_x_steps:
            x, y = x + (sign * (y >> 2 * n) if n < scaled_x_steps else 0), 2 * (y - sign * x)
        else:
            x, y = x + sign * (y >> n), y - sign * (x >> n)
        angle += sign * rotations[n]
    return x, angle & (turn - 1)
