import pytest

from xltail.cli import main
from xltail.readers.dataset import ReadOptions
from xltail.readers.files import read_dataset


@pytest.fixture
def save(tmp_path):
    def write(content, name="data.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode("utf-8") if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def read(save):
    """Read text or bytes as a file."""
    return lambda content, **options: read_dataset(save(content), ReadOptions(**options))


@pytest.fixture
def run(capsys):
    """Run a command; gives its status, its output and its messages."""
    return lambda *arguments: (
        main([str(argument) for argument in arguments]),
        *capsys.readouterr(),
    )
