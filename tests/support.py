"""What several test modules need."""

from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent


def shared(relative):
    """A file of third-party test data kept beside the checkout; skips the test where there is none."""
    path = ROOT.parent / "shared" / relative
    if not path.exists():
        pytest.skip(f"{relative} is third-party data that is not part of this repository")
    return path
