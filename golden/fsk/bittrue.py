"""The bit-true model: integers in the datapaths, and single precision in the program."""

from wavelock.golden.fsk.model import Receiver


class BitTrueFsk(Receiver):
    exact = True
