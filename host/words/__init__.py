"""Isolated-word recognition with self-organising maps."""

from wavelock.golden.words.recogniser import NO_WORD
from wavelock.host.words.api import (
    Evaluation,
    Result,
    WordModel,
    evaluate,
    recognise,
    train,
)
from wavelock.host.words.clips import read_folder
from wavelock.host.words.model_files import load_model, save_model

__all__ = [
    "NO_WORD",
    "Evaluation",
    "Result",
    "WordModel",
    "evaluate",
    "load_model",
    "read_folder",
    "recognise",
    "save_model",
    "train",
]
