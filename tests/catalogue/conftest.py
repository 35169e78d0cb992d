import pytest

from mixfad import read_catalogue


@pytest.fixture
def read(tmp_path):
    """Reads text or bytes as a file, whose name says nothing about its format."""

    def read_content(content, **options):
        path = tmp_path / "file"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_catalogue(path, **options)

    return read_content
