"""Where the program meets the datapaths: what it reads, what it writes and what it waits for."""

from enum import IntEnum

STEP_BITS = 20  # of a frequency, in cycles per sample
FLANK_BITS = 16  # a window's flank is 2^this steps of SLOPE, SPAN and RISE
ANGLE_BITS = 12
LEVEL_BITS = 22  # of a stored word
PERIOD_FRACTION = 12
SOFT_BITS, SOFT_FRACTION = 8, 6


class In(IntEnum):
    """Unsigned numbers of up to 32 bits. Those that can be negative are in offset binary."""

    SIZE = 0  # the last window's magnitude; behind a discriminator, its real part
    TOTAL = 1  # the sum of SIZE over the windows
    CHANGE = 2  # the sum of how much SIZE changed from each window to the next
    TURN = 3  # the last window's angle, less that of the one before
    REAL = 4  # the parts of the last window's sum
    IMAGINARY = 5
    LEVEL = 6  # the two words at ADDRESS
    BACKGROUND = 7
    BEYOND = 8  # by how many samples the origin has passed the signal's end
    PERIOD = 9  # the three registers
    LOW = 10
    HIGH = 11


class Out(IntEnum):
    """Signed numbers of up to 23 bits. Places count from the origin, and are negative."""

    STEP = 0  # the frequency to correlate the first window with
    SHIFT = 1  # is added to it for each further window
    SLOPE = 2  # by how much a sample advances along the window
    SPAN = 3  # the window's length at its foot
    RISE = 4  # where in the window its first sample lies
    STRIDE = 5  # whole samples from one window to the next
    COUNT = 6  # of windows
    CORRELATE = 7  # from the sample at this place on: SUMMED
    DC_REAL = 8  # is taken from each sample
    DC_IMAGINARY = 9
    ADDRESS = 10
    FETCH = 11  # the same, and FETCHED when the words can be read
    LEVEL = 12  # store at ADDRESS
    BACKGROUND = 13
    AHEAD = 14  # samples that may be taken in beyond the origin
    ADVANCE = 15  # the origin, by this many samples: SAMPLES once they are all there
    RESTART = 16  # with an empty ring, for the next signal
    LOW = 17  # the fields of a bit
    HIGH = 18
    PERIOD = 19
    PLACE = 20
    MARKS = 21
    GIVE = 22  # the bit with this soft value: ROOM when the next may be written


class Mark(IntEnum):
    FIRST = 1
    FINAL = 2
    MULTILEVEL = 4
    SLIPPING = 8


class Event(IntEnum):
    SAMPLES = 0
    SUMMED = 1
    FETCHED = 2
    ROOM = 3
