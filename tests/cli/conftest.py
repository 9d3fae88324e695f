import json
from typing import NamedTuple

import pytest

from lurcher.cli import run


class Ran(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        def refuse(constant):
            raise AssertionError(f"{constant} is not JSON")

        return json.loads(self.out, parse_constant=refuse)


@pytest.fixture
def lurcher(capsys, tmp_path, monkeypatch):
    """Runs a command in this process, in an empty folder. A single string is split at its spaces."""
    monkeypatch.chdir(tmp_path)

    def command(words, *further, code=0):
        ran = Ran(run([*words.split(), *map(str, further)]), *capsys.readouterr())
        assert ran.code == code, ran.err
        return ran

    return command
