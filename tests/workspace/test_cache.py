import os
import shutil
import sqlite3
from contextlib import closing

import diskcache

from mixfad.workspace.cache import ByteCache


class Tripwire:
    """Makes a folder if it is ever unpickled."""

    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return os.mkdir, (self.path,)


def test_bytes_come_back_in_another_process(tmp_path):
    for value in (b"", b"abc", bytes(range(256)) * 1000):
        ByteCache(tmp_path).set("key", value)
        assert ByteCache(tmp_path).get("key") == value
    assert ByteCache(tmp_path).get("other") is None


def test_a_pickle_is_never_loaded(tmp_path):
    tripped = tmp_path / "tripped"
    with diskcache.Cache(tmp_path) as plain:
        plain.set("key", Tripwire(tripped), tag="run")
        plain.set(Tripwire(tripped), b"", tag="run")
        plain.get("key")
    tripped.rmdir()
    cache = ByteCache(tmp_path)
    assert cache.get("key") is None
    cache.forget("run")
    assert not tripped.exists()


def test_a_changed_entry_is_a_miss(tmp_path):
    cache = ByteCache(tmp_path)
    cache.set("key", b"abcdef")
    with closing(sqlite3.connect(tmp_path / "cache.db")) as connection, connection:
        [[entry]] = connection.execute("SELECT value FROM Cache")
        connection.execute("UPDATE Cache SET value = ?", (entry[:-1] + b"g",))
    assert cache.get("key") is None


def test_a_wiped_cache_says_so_and_works_on(tmp_path, caplog):
    cache = ByteCache(tmp_path / "cache")
    cache.set("old", b"1")
    shutil.rmtree(tmp_path / "cache")
    assert cache.get("old") is None
    assert "The cache was wiped. No result is lost" in caplog.text
    cache.set("new", b"2")
    assert ByteCache(tmp_path / "cache").get("new") == b"2"


def test_a_ruined_cache_is_replaced(tmp_path, caplog):
    (tmp_path / "cache.db").write_bytes(b"not a database" * 100)
    cache = ByteCache(tmp_path)
    assert cache.get("key") is None
    assert "cannot be used" in caplog.text
    cache.set("key", b"1")
    assert cache.get("key") == b"1"
