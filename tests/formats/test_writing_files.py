"""Outputs are written all together or not at all."""

import errno
import os
import sys
from pathlib import Path

import pytest

from b3call import InputError
from b3call_formats import files


def names(folder):
    return sorted(path.name for path in folder.iterdir())


def test_a_bad_name_leaves_nothing_behind(tmp_path):
    (source := tmp_path / "orders.csv").write_bytes(b"orders")
    for bad in (source, source / "inside", tmp_path / "new/../new/a", tmp_path / "new"):
        with pytest.raises(InputError):
            files.write_all({tmp_path / "new/a": b"a", bad: b"b"}, [source])
        assert names(tmp_path) == ["orders.csv"]
    assert source.read_bytes() == b"orders"


def test_a_link_is_followed_but_not_onto_an_input(tmp_path):
    (source := tmp_path / "orders.csv").write_bytes(b"orders")
    try:
        (link := tmp_path / "link.csv").symlink_to(source)
    except (OSError, NotImplementedError):
        pytest.skip("needs symbolic links")
    with pytest.raises(InputError, match="this is an input"):
        files.write_all({link: b"new"}, [source])
    files.write_all({link: b"new"})
    assert (link.is_symlink(), source.read_bytes()) == (True, b"new")


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX modes")
@pytest.mark.parametrize("mode", [0o600, 0o664, 0o755])
def test_a_replaced_file_keeps_its_mode(tmp_path, mode):
    (path := tmp_path / "a").write_bytes(b"old")
    path.chmod(mode)
    files.write_all({path: b"new"})
    assert (path.read_bytes(), path.stat().st_mode & 0o777) == (b"new", mode)


@pytest.mark.parametrize("locked", ["a.csv", "b.csv"])
def test_a_locked_file_is_named_and_the_others_stay_as_they_were(tmp_path, monkeypatch, locked):
    def replace(source, target, replace=os.replace):
        if Path(target).name == locked:  # as on Windows, while Excel has it open
            raise PermissionError(errno.EACCES, "Access is denied", str(source))
        replace(source, target)

    old = [tmp_path / "a.csv", tmp_path / "b.csv"]
    files.write_all(dict.fromkeys(old, b"old"))
    monkeypatch.setattr(os, "replace", replace)
    with pytest.raises(InputError, match=f"{locked}: cannot be written: .*Excel"):
        files.write_all(dict.fromkeys([tmp_path / "new/c.csv", *old], b"new"))
    assert [path.read_bytes() for path in old] == [b"old", b"old"]
    assert names(tmp_path) == ["a.csv", "b.csv"]
    monkeypatch.undo()
    files.write_all(dict.fromkeys(old, b"new"))
    assert names(tmp_path) == ["a.csv", "b.csv"]


@pytest.mark.parametrize(
    ("content", "good", "bad"),
    [
        (b'{"type":"end"}\n', "day.json", "day.CSV"),
        (b"<!DOCTYPE html>", "report", "report.pdf"),
        (b"<?xml version='1.0'?>\n<testsuites/>", "junit.xml", "junit.html"),
    ],
)
def test_a_name_may_not_promise_another_format(tmp_path, content, good, bad):
    files.write_all({tmp_path / good: content})
    with pytest.raises(InputError, match=f"{bad}: this is .*; give a name that ends in"):
        files.write_all({tmp_path / bad: content})
    assert names(tmp_path) == [good]
