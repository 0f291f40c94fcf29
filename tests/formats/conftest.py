import pytest


@pytest.fixture
def save(tmp_path):
    """Saves a text under a name in a scratch folder, and returns its path."""

    def save(text, name="file.csv"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(text.encode())
        return path

    return save
