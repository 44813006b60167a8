"""What the tracks of both cores share. A track is a Kalman filter of azimuth and rate."""

from wavelock.golden.array.config import DIRECTIONS

SCAN_STEP_DEG = 360 / DIRECTIONS

# The motion model. The rate is a random walk that decays, so a track that coasts comes to rest.
RATE_NOISE_DEG2_S3 = 15.0**2  # lets a walker at 2 m, about 30 degrees a second, turn in a few s
RATE_TIME_CONSTANT_S = 5.0  # a quicker decay lags a source that moves steadily
START_RATE_VARIANCE_DEG2_S2 = 20.0**2  # a new source may already be moving at a walker's pace

# Limits that keep the filter meaningful, and within its word, whatever the input.
MIN_VARIANCE_DEG2 = 2.0**-16  # a variance of zero would ignore every later measurement
MAX_VARIANCE_DEG2 = 60.0**2  # a track that is less certain than this has no direction left
MAX_MOVE_DEG = 45.0  # in one step; the linearised measurement says nothing farther away
MAX_RATE_DEG_S = 1000.0  # beyond any real source, and within the range of the `rate` output

CONFIDENT_STD_DEG = 12.0  # a track that is less certain than this may have left its source's lobe
# A source stays detected down to this share of the threshold, so that the flag does not chatter.
HYSTERESIS_RATIO = 0.6
