"""Word recognition: in clips by self-organising maps, and in continuous speech."""

from wavelock.golden.words.recogniser import NO_WORD
from wavelock.host.words.api import (
    Evaluation,
    Result,
    WordModel,
    evaluate,
    recognise,
    spot,
    train,
)
from wavelock.host.words.clips import read_folder
from wavelock.host.words.model_files import load_model, save_model
from wavelock.host.words.spotter import Word

__all__ = [
    "NO_WORD",
    "Evaluation",
    "Result",
    "Word",
    "WordModel",
    "evaluate",
    "load_model",
    "read_folder",
    "recognise",
    "save_model",
    "spot",
    "train",
]
