import pytest

from mixfad.errors import InputError
from mixfad.workspace.settings import Settings


def test_flags_come_before_variables_before_defaults(monkeypatch):
    monkeypatch.setenv("MIXFAD_PORT", "9000")
    monkeypatch.setenv("MIXFAD_MEMORY_LIMIT", "2GB")
    monkeypatch.setenv("MIXFAD_PREFIX", "lab/mixfad")
    monkeypatch.setenv("MIXFAD_ALLOWED_HOSTS", "Lab.example, b.example")
    monkeypatch.setenv("MIXFAD_TOKEN", "")
    settings = Settings.read(port=None)
    assert (settings.host, settings.port, settings.token) == ("127.0.0.1", 9000, None)
    assert (settings.memory_limit, settings.prefix) == (2 * 10**9, "/lab/mixfad/")
    assert settings.allowed_hosts == ("lab.example", "b.example")
    assert Settings.read(port=9001).port == 9001
    assert Settings.model_validate_json(settings.model_dump_json()) == settings


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("SLOTS", "0"),
        ("PREFIX", "/../a"),
        ("MEMORY_LIMIT", "8"),
        ("TRUSTED_PROXIES", "nginx"),
        ("ALLOWED_HOSTS", "lab.example:8050"),
        ("ALLOWED_HOSTS", "https://lab.example"),
    ],
)
def test_a_wrong_variable_is_named(monkeypatch, name, value):
    monkeypatch.setenv(f"MIXFAD_{name}", value)
    with pytest.raises(InputError, match=f"MIXFAD_{name}"):
        Settings.read()
