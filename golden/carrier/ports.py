"""Where the program meets the datapaths: what it reads, what it writes and what it waits for."""

from enum import IntEnum

from wavelock.golden.carrier import tuning

# The tuned constants that are built into the scanner.
GUARD_BINS, WIDE_GUARD_BINS = tuning.GUARD_BINS, tuning.WIDE_GUARD_BINS
REFERENCE_BINS, MIRROR_OFFSETS = tuning.REFERENCE_BINS, tuning.MIRROR_OFFSETS
WIDE_SHIFT = tuning.WIDE_THRESHOLD_FACTOR.bit_length() - 1

THRESHOLD_FRACTION = 14
SUM_BITS, SUM_SHIFT = 52, 3  # a sum of |bin|^2 counts in 8 squared steps of the input
WORD_BITS = 24  # the top bits of the sums, which a scan sees
WINDOW_SHIFTS = (8, 3, 1, 0, 0, 1, 3, 8)  # the window's square over eighths of a frame, as 2^-n
HALF_BITS = 22  # a sum of squares is read in two halves
LOW_BITS = 18  # a wide result is written in two parts, and the second has these bits

WIDE_SCAN, SECOND_SCAN = 3, 4  # scans 0 to 2 are those of the three spectra
SCAN_WORDS = 8


class Line(IntEnum):
    """What a scan reports, at `scan * SCAN_WORDS` on. Levels are REFERENCE_BINS times a word."""

    BIN = 0
    PEAK = 1  # 0 if no bin passed the threshold
    BELOW = 2  # what the two neighbours have above LEAST
    ABOVE = 3
    FLOOR = 4  # the greater side's sum
    LEAST = 5  # the other side's
    SCALE = 6  # steps of the sums in a step of a word


class In(IntEnum):
    """Unsigned numbers of up to 32 bits. The scans' words come first: see `scan_port`."""

    vars().update(
        {
            f"SCAN_{scan}_{word.name}": scan * SCAN_WORDS + word
            for scan in range(SECOND_SCAN + 1)
            for word in Line
        }
    )
    WINDOWED_HIGH = 48  # the frame's sum of squared magnitudes, under the window
    WINDOWED_LOW = 49
    SQUARES_HIGH = 50  # the same with no window
    SQUARES_LOW = 51
    SIZES = 52  # its sum of magnitudes
    ENDS = 53  # it has the signal's last sample
    SIZE = 54  # of the block's sum
    ANGLE = 55
    ANSWER = 56  # to PROBE or MIRROR
    ORDER = 57  # the four registers
    FIRST_BIN = 58
    MORE_BINS = 59
    ROW_SAMPLES = 60


def scan_port(scan: int, word: Line) -> In:
    return In(scan * SCAN_WORDS + word)


class Out(IntEnum):
    """Signed numbers of up to 23 bits."""

    THRESHOLD = 0  # for a bin over the greater side's sum
    ACCUMULATE = 1  # add the frame's spectra, or with 1 start from them, and scan: SPECTRA
    SPECTRUM = 2  # which of the three the next two commands read
    RESCAN = 3  # find the strongest line apart from this bin: DONE
    PROBE = 4  # read this bin: DONE
    MIRROR = 5  # how much of the plain spectrum is mirrored about this bin: DONE
    STEP = 6  # of the NCO
    LENGTH = 7  # of a block, less one
    INTEGRATE = 8  # sum the oldest frame, at the order 2^this: a BLOCK for each block
    HIGH = 9  # the upper part of the next FREQUENCY or DRIFT
    FREQUENCY = 10
    DRIFT = 11
    AMPLITUDE = 12
    NOISE = 13
    ORDER = 14
    LOCKED = 15
    GIVE = 16  # offer the row, with this as `last`


class Event(IntEnum):
    FRAME = 0  # the sums of a new frame are there
    SPECTRA = 1
    DONE = 2
    BLOCK = 3
    ROOM = 4  # the row before has been taken
