import shutil

import pytest


@pytest.fixture
def in_a_copy(folder, tmp_path, monkeypatch):
    """Work in a copy of a release's folder, so that nothing changes the stored files."""
    monkeypatch.chdir(shutil.copytree(folder, tmp_path / "copy"))
