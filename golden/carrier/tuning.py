"""The receiver's tuned constants, which the float reference and the program share.

A bin is 1 / FRAME cycles per working sample. A gain is the share of each new value that enters an
exponential average, which therefore remembers about 1 / gain values.

A working sample is one that has passed the front end's decimation. A frame is FRAME of them, and
gives one spectrum at each order: 1 for a tone, 2 for BPSK and 4 for QPSK. Multiplying the phase by
the order removes the modulation, and leaves a spectral line at that multiple of the carrier. The
alias offset says which of the carriers that would give this line is the true one. "The average" is
that of the spectra of the latest frames. A block is the run of samples that the tracker sums for
one measurement of the phase, and a row is one result.
"""

import math

RADIAN2 = 1 / (2 * math.pi) ** 2  # a variance of one square radian, in square turns

# Detection

# Bins on each side of the bin under test that the noise estimate skips. They hold the main lobe of
# the Hann window, and the first sidelobes.
GUARD_BINS = 4
# Bins on each side that the noise estimate averages. Fewer would raise the threshold, and more
# would not follow coloured noise.
REFERENCE_BINS = 24
# The probability that noise passes the threshold in one bin of one test. A frame has 3,072 tests.
FALSE_ALARMS = 1e-8
# An envelope with mean(r)^2 / mean(r^2) below this is keyed. Gaussian noise has 0.785.
KEYED_FLATNESS = 0.70
# Keying widens a line, so keyed input is also searched with this many guard bins on each side.
WIDE_GUARD_BINS = 48
# The wide search multiplies the threshold by this, because its noise estimate is less local.
WIDE_THRESHOLD_FACTOR = 8
# A line with this many times the threshold's excess over the noise ends the average early.
CONFIDENT_EXCESS = 2
# Frames that an average needs before a QPSK line ends it, since lower orders may yet show a line.
QPSK_LEAST_FRAMES = 4
# Each doubling of the order weighs a line's power by this, as a tone has a line at every order.
ORDER_WEIGHT = 0.8

# The carrier of a PSK line

# A second line lies more than this many bins from the first, so that it is not the first's skirt.
APART_BINS = 8
# A second line needs only this share of the threshold's excess, as a signal is known to be there.
SECOND_LINE_EXCESS = 1 / 2
# A second line with over this share of the first's power may be the carrier's own, and the first
# that of the symbol rate.
SECOND_LINE_SHARE = 1 / 4
# With over this share the two may be the equal pair of pi/4-DQPSK, whose carrier lies midway.
EQUAL_LINE_SHARE = 1 / 2
# The test of symmetry compares groups of this many bins, which smooths the noise of single bins.
MIRROR_GROUP_BINS = 4
# Where each group begins, in bins from the candidate. The first group holds a bare carrier. They
# end at a third of the rate, since a spectrum is just as symmetric about the opposite frequency.
MIRROR_OFFSETS = range(-2, 341, MIRROR_GROUP_BINS)
# Two measurements of the alias offset within this many bins differ by noise alone.
OFFSET_AGREEMENT_BINS = 2
# The alias offset averages at most this many measurements, so that a wrong one can be outvoted.
OFFSET_MOST_VOTES = 16

# When the tracker leaves its line

# Blocks that a new tracker gets to lock in: twice the memory of the lock metric.
SETTLING_BLOCKS = 32
# A line is the tracked one if it lies within this many cycles per block of it, which the tracker
# can pull in, or within SAME_LINE_BINS, which is the main lobe of the Hann window.
SAME_LINE_CYCLES = 1 / 8
SAME_LINE_BINS = 2
# The tracker restarts if its line's power grows by this factor, as its blocks are then too long.
RESTART_POWER_FACTOR = 16
# A line that the blocks miss has faded, and not ended, if it keeps this share of its power.
FADED_POWER_SHARE = 1 / 16
# Gain, per average, of the noise power that the rows report. One average has only 48 noise bins.
NOISE_GAIN = 1 / 8
# The tracked line's peak power is remembered, and loses this share in each frame. Another line
# must have RIVAL_PEAK_SHARE of it, so that a spur does not take over in the pauses of a burst.
PEAK_DECAY = 1 / 64
RIVAL_PEAK_SHARE = 1 / 2
# Another line takes over at this many times the tracked one's power, so equals do not alternate.
RIVAL_POWER_FACTOR = 2
# The same within one PSK order, where the other line may be the same signal's symbol rate.
PSK_RIVAL_POWER_FACTOR = 5
# A line of a lower order takes over if it has this share of the tracked one's power in
# LOWER_ORDER_VOTES averages in a row: the signal has then stopped its modulation.
LOWER_ORDER_SHARE = 0.9
LOWER_ORDER_VOTES = 3

# The tracker's start

# The power ratio of line to noise that a block must exceed, so that its phase rarely slips.
BLOCK_SNR = 6
# The first standard deviation of the frequency, in cycles per block, and its limits in bins. Short
# blocks serve strong lines, which may be pulses that a spectrum places badly.
INITIAL_SD_CYCLES = 1 / 16
INITIAL_SD_BINS = 0.15, 2
# The first standard deviation of the drift moves the line by this share of the frequency's, or of
# a bin if that is less, during the average. A faster line would have been smeared.
INITIAL_DRIFT_SHARE = 1 / 2
# The covariance grows by a factor of e this many times in `memory` samples. That leaves 2% of its
# weight to a block which is `memory` samples old.
FADES_PER_MEMORY = 4
# The most that it grows in one block, as a share, so that the filter rests on several blocks.
MOST_FADE = 0.25

# Gaps

# A block with less than this share of the line's power, or half its amplitude, is a gap.
PRESENT_POWER_SHARE = 1 / 4
# A gap of over this many blocks is a pause, and not a dip in the noise.
PAUSE_BLOCKS = 2
# A block ends a pause if it has this many times the noise power, which noise has once in 1,100
# blocks, or RESUME_POWER_FACTOR times the line's power if that is less.
RESUME_SNR = 7
RESUME_POWER_FACTOR = 1.5
# The drift is dropped once a gap is this many blocks longer than the coherent run that measured it.
DRIFT_TRUST_BLOCKS = 4
# Its variance then falls to this share of the first one, or the covariance would grow without end.
DROPPED_DRIFT_VARIANCE_SHARE = 1e-6
# After a gap, the prediction has missed if the squared innovation exceeds this many times its
# variance, which is 3.5 sigma, plus MISS_MARGIN square turns for a transmitter's start-up.
MISS_VARIANCES = 12
MISS_MARGIN = 0.05 * RADIAN2
# Gain, per gap, of the rate of misses. Above MOST_MISS_RATE, which takes two recent misses, the
# transmitter is taken to start each pulse at a new phase.
MISS_RATE_GAIN = 1 / 8
MOST_MISS_RATE = 0.2
# A predicted phase with a variance above this, in square turns, may be a whole turn off.
LOST_PHASE_VARIANCE = 0.6 * RADIAN2

# The Kalman filter's measurement

# A block's signal power is never taken to be under this share of its whole power, however much
# noise is expected or however weak the line has been.
LEAST_SIGNAL_SHARE = 1 / 2
# The least variance of a block's phase, in square turns. It keeps the covariance well conditioned.
LEAST_PHASE_VARIANCE = 1e-5 * RADIAN2
# Gain, per block, of the phase jitter, which measures the phase noise that thermal noise does not
# explain. It is the square of the step from block to block, times JITTER_SHARE: half of what white
# phase noise would give, so that thermal noise prevails where it is the only kind.
JITTER_GAIN = 1 / 32
JITTER_SHARE = 1 / 4
# The most that one block counts for in it, in square turns, so that a slip is soon forgotten.
MOST_JITTER = RADIAN2
# Gain, per block, of the line's amplitude. It follows fading, and not the edges of pulses.
AMPLITUDE_GAIN = 1 / 16

# Manoeuvres, in which the line leaves the filter's model

# Gain, per block, of the mean innovation in standard deviations. Each innovation is clipped to
# BIAS_CLIP_SIGMAS, so that one outlier is no manoeuvre.
BIAS_GAIN = 1 / 16
BIAS_CLIP_SIGMAS = 3
# A mean beyond this many standard deviations is a manoeuvre. Noise gives it an RMS of 0.18.
MANOEUVRE_BIAS = 0.95
# The share of that mean which is kept, so that a manoeuvre that goes on is soon detected again.
KEPT_BIAS_SHARE = 1 / 2
# A manoeuvre multiplies the covariance by this. Below their first values, the variances of
# frequency and drift grow by the larger factors, as they have also fallen faster.
INFLATION = 4
FREQUENCY_INFLATION = 16
DRIFT_INFLATION = 64
# They never exceed this many times their first values, beyond which the filter would alias.
MOST_INFLATION = 16

# The results

# Gain, per block, of the lock metric, which is the mean cosine of the innovation.
LOCK_GAIN = 1 / 16
# Lock begins above the first value, which is 4 sigma for noise, and ends at the second.
LOCK_ON, LOCK_OFF = 0.5, 0.25
# A drift within this many standard deviations of zero is taken to be zero. That makes the frequency
# of a steady carrier 4 times finer.
DRIFT_SIGMAS = 4
