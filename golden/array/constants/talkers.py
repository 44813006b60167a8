"""The constants of `array`, in which onsets vote for directions. One clear onset is one vote."""

from wavelock.golden.array.config import HOP, RATE_HZ
from wavelock.golden.array.constants.tracks import SCAN_STEP_DEG

FRAME_S = HOP / RATE_HZ

# Onsets. Levels are in octaves of power, of 3 dB each.
FLOOR_POWER_LSB2 = 4  # of a bin: half of what rounding the input leaves, so silence has a level
WARM_UP_FRAMES = 2  # no bin votes until its envelope has filled, or every bin would be an onset
ONSET_RISE_OCTAVES = 1  # over the envelope: the new sound then outweighs all the echoes
ENVELOPE_DECAY_OCTAVES = 15 / 64  # in a frame: 0.85 in power, or 60 dB in 0.68 s, like a live room

# A direction's misfit is 1 - B + e, where B is the beam's power, from 0 to 1. The tolerance e is
# the misfit that the true direction is expected to have.
MIN_TOLERANCE = 31 / 1024  # what noise and echoes leave in a good bin: phases off by 10 degrees
TOLERANCE_DEG = 2  # e also covers this error of azimuth, since a source lies between two beams
MAX_TOLERANCE = 3 / 32  # keeps the high bins of a wide array selective
# A vote of misfit u weighs as a phase whose variance is u over this. It sets the scale of `std`.
PHASE_PRECISION = 3.0

# Votes fade over a few syllables, which bridges the gaps between onsets and still follows a walker.
VOTE_TIME_CONSTANT_S = 0.4
VOTE_DECAY = 1 - HOP / RATE_HZ / VOTE_TIME_CONSTANT_S  # in a frame

# A track owns the votes in its gate, which a few beams round its azimuth sample.
GATE_HALF_WIDTH_DEG = 12.0  # holds the scatter of one talker's votes in a room
GATE_BEAMS = 5
GATE_STEP_DEG = 4.8125  # the gate's width over its beams
GATE_CELLS = 4  # of the map of votes, which a track keeps empty: the gate's width in scan steps
GATE_SHARE = 2 * GATE_HALF_WIDTH_DEG / 360  # of votes from all round, that fall in a gate by chance
# A gate centred on a cell covers three cells, and this share of the next on each side.
GATE_EDGE_SHARE = GATE_HALF_WIDTH_DEG / SCAN_STEP_DEG - 1.5
# A detected track's likelihood counts this many times more against its rivals for a vote. Without
# that, the skirts of a moving talker's votes would start a ghost behind it.
DETECTED_PRIOR_WEIGHT = 8.0

# The votes that a track needs are the most of these three.
MIN_VOTES = 2.5  # so that a stray onset or two in silence is no source
MIN_RATIO_TO_CHANCE = 2.2  # over what diffuse sound puts in a gate
MIN_RATIO_TO_OTHER_TRACK = 0.25  # a weaker peak is likely to be the other talker's echo

MIN_START_SEPARATION_DEG = 22.0  # from a live track, so that the two gates hardly overlap
REPLACEMENT_RATIO = 1.5  # of a peak's votes to those of the track it ends, so equals do not swap
START_VARIANCE_DEG2 = 4.0**2  # a peak of the map is good to about one cell
HOLD_FRAMES = 75  # 0.6 s without enough votes ends confidence; a pause between words does not
LIFE_FRAMES = 250  # 2 s without enough votes ends the track; a pause between sentences does not

# The azimuth's own process noise: a talker's head sways, and even a still source's echoes change.
MOVING_DRIFT_DEG2_S = 1.0
STILL_DRIFT_DEG2_S = 3 / 32
# A line's delays do not change with azimuth at end-fire, which would make a correction unbounded.
# So their squared slope counts as at least this share of its mean over all directions.
MIN_SENSITIVITY_RATIO = 0.2
