"""The constants of `array_iq`. A share is of the power of all the channels together."""

# The covariance. A block's is the sum of its snapshots' products, in squared input steps.
DIAGONAL_LOADING_LSB2 = 256.0  # so that what rounding leaves of a strong source is no second source
AVERAGE_DECAY = 7 / 8  # in a block: averaging about eight finds sources too weak for one

# Limits that keep a quotient finite when the input has no noise, or two tracks meet.
MIN_NOISE_SHARE = 2.0**-15  # 45 dB down; 16-bit phasors cannot cancel a source much further
MIN_STEERING_NORM2 = 1 / 64  # left by the projection, of a squared length of 1 for each sensor
# A block's snapshots times its power over one channel's noise count up to 74 dB. Errors of the
# channels outweigh the noise long before that, and the product then fits a word.
MAX_BLOCK_SNR = 2.6611e7

# Detection, by the beam's signal over the noise in one channel.
MIN_SNR = 0.6  # isotropic noise is correlated between sensors, and gives a beam less than this
DETECTION_SIGMAS = 7.0  # white noise scatters that SNR by 1 / sqrt(snapshots averaged)
# Errors of the channels leave a little of a strong source after its projection. So a second source
# needs 2% of the power to start, and 1.2% to stay.
START_SECOND_SHARE = 41 / 2048
KEEP_SECOND_SHARE = 49 / 4096

MERGE_SEPARATION_DEG = 8.0  # two tracks that are closer than this follow one source
MIN_START_SEPARATION_DEG = 2 * MERGE_SEPARATION_DEG  # so that a new track does not merge at once
REPLACEMENT_RATIO = 2.0  # of a peak's SNR to that of the track it ends, so equals do not swap
HOLD_BLOCKS = 4  # below the threshold end confidence, and end a track that has a rival
LIFE_BLOCKS = 16  # below the threshold end a lone track, which so outlasts a short fade

# A new track lies on the scan's grid, and its neighbour between two sources. Both take Gauss-Newton
# steps on the average covariance before the filter, which trusts its linearisation, takes over.
SETTLE_BLOCKS = 4  # half of the average's memory
SETTLE_ROUNDS = 4  # in a block; the tracks take turns, as each one's step moves the other's peak
MAX_SETTLE_STEP_DEG = 5.75  # about one step of the scan, which keeps a track on its lobe
# A step is divided by the signal, which therefore counts as at least this share of the noise.
MIN_SETTLE_SNR = 0.1
START_VARIANCE_DEG2 = 10.0**2  # while a track settles
# What is known without a measurement, as by a line at end-fire: about 1 / START_VARIANCE_DEG2.
PRIOR_INFORMATION_PER_DEG2 = 2.0**-7

MOVING_DRIFT_DEG2_S = 0.125  # the azimuth's own process noise, which keeps the filter listening
MAX_INTERVAL_S = 1.0  # of a prediction; a rate says little about a later time
