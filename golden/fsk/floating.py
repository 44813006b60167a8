"""The float model: the same decisions in double precision, on sums that nothing has rounded."""

from wavelock.golden.fsk.model import Receiver


class FloatFsk(Receiver):
    exact = False
