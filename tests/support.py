"""What several test files share."""

import json
from dataclasses import dataclass
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
DATA = ROOT.parent / "shared" / "data"


def recording(name):
    """The path of a real recording or folder of them. Skips the test where it is absent."""
    path = DATA / name
    if not path.exists():
        pytest.skip(f"the recording {name} is not here")
    return path


def truth(folder):
    """The records of a folder's truth.json, for parametrising; none where it is absent."""
    path = DATA / folder / "truth.json"
    return json.loads(path.read_text()) if path.exists() else []


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)

    def refused(self, cause):
        """Whether the command failed with a message that holds `cause`."""
        return self.status != 0 and cause in self.err and "Traceback" not in self.err
