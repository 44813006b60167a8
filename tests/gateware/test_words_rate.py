import numpy as np

from wavelock.golden.words.competition import word_beats
from wavelock.golden.words.config import WordsConfig
from wavelock.sim.catalogue import get_core
from wavelock.sim.engines.rtl import RtlModel


def test_a_vector_takes_the_stated_clocks():
    config = WordsConfig()
    model = RtlModel(get_core("words"), config)
    model.process(word_beats(np.zeros((1, 16, config.features), np.int64)))
    assert model.clocks == 16 * config.clocks_per_sample
