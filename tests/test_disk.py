import errno
import fcntl
import os
import sys

import pytest

from mixfad.workspace import files
from mixfad.workspace.database import Database


@pytest.mark.parametrize(("offered", "calls"), [(True, ["full"]), (False, ["full", "plain"])])
def test_on_macos_the_drives_own_cache_is_flushed_too(tmp_path, monkeypatch, offered, calls):
    made = []

    def control(descriptor, command):
        made.append("full" if command == 51 else command)
        if not offered:
            raise OSError(errno.ENOTSUP, "Operation not supported")

    monkeypatch.setattr(sys, "platform", "darwin")
    monkeypatch.setattr(fcntl, "F_FULLFSYNC", 51, raising=False)
    monkeypatch.setattr(fcntl, "fcntl", control)
    monkeypatch.setattr(os, "fsync", lambda descriptor: made.append("plain"))
    files.sync(tmp_path)
    assert made == calls


def test_sqlite_is_told_the_same(tmp_path):
    with Database(tmp_path).transaction() as connection:
        assert connection.execute("PRAGMA fullfsync").fetchone()[0] == 1
