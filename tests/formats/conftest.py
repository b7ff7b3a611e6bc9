import pytest

from tests.formats.files import Read


@pytest.fixture(scope="session")
def save(tmp_path_factory):
    """Save text or bytes, under a name that says nothing about the format."""
    path = tmp_path_factory.mktemp("saved") / "file"

    def run(content):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return run


@pytest.fixture(scope="session")
def read(save):
    return lambda content, **hints: Read(save(content), **hints)
