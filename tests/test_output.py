"""Writing a file loses nothing: not the input, not a file's permissions, and not the old file when the disk is full."""

import errno
import os
import stat

import pytest

import xltail
from xltail.errors import InputError
from xltail.output import check_output, write_atomically

posix = pytest.mark.skipif(os.name != "posix", reason="permissions and links as POSIX has them")


@pytest.fixture
def old(tmp_path):
    path = tmp_path / "report.xlsx"
    path.write_bytes(b"old")
    return path


@posix
@pytest.mark.parametrize("mode", [0o600, 0o664])
def test_a_replaced_file_keeps_its_permissions_and_its_links(old, mode):
    old.chmod(mode)
    link = old.with_name("link.xlsx")
    link.symlink_to(old)
    write_atomically(link, b"new")
    assert (old.read_bytes(), stat.S_IMODE(old.stat().st_mode)) == (b"new", mode)
    assert link.is_symlink()


def test_a_read_only_file_is_not_replaced(old):
    old.chmod(0o444)
    with pytest.raises(InputError, match="read-only"):
        check_output(old, force=True)
    with pytest.raises(InputError, match="read-only"):
        write_atomically(old, b"new")
    assert [path.read_bytes() for path in old.parent.iterdir()] == [b"old"]


def test_a_full_disk_leaves_the_old_file(old, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="No space left"):
        write_atomically(old, b"new")
    assert [path.read_bytes() for path in old.parent.iterdir()] == [b"old"]


@pytest.mark.parametrize(
    "given",
    [
        lambda name: name,
        xltail.read,
        lambda name: xltail.read(name).iloc[2:],
        lambda name: xltail.read(name)["value"],
        lambda name: xltail.read(xltail.read(name)),
    ],
)
def test_a_report_is_never_saved_over_its_data(given, tmp_path, monkeypatch):
    claims = tmp_path / "claims.xlsx"
    claims.write_text(text := "loss\n" + "".join(f"{n * n}\n" for n in range(1, 9)))
    monkeypatch.chdir(tmp_path)
    report = xltail.report("bpoe", given("claims.xlsx"))
    monkeypatch.chdir(tmp_path.parent)
    with pytest.raises(InputError, match="input file"):
        report.save(claims)
    assert claims.read_text() == text
