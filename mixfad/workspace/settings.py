"""The settings of the server and the worker. Each is also a MIXFAD_* variable."""

import os
import re
from collections.abc import Callable
from ipaddress import ip_network
from pathlib import Path
from typing import Any, Self

from pydantic import (
    BaseModel,
    ByteSize,
    ConfigDict,
    Field,
    IPvAnyNetwork,
    ValidationError,
    field_validator,
)

from mixfad.archives.services import KNOWN, Service, find_service
from mixfad.errors import InputError, quoted
from mixfad.execution import MAX_JOBS

_MOST_BYTES = 10**18


def _default_workspace() -> Path:
    return Path(os.environ.get("XDG_DATA_HOME") or "~/.local/share", "mixfad")


class Settings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", validate_default=True)

    workspace: Path = Field(default_factory=_default_workspace)

    host: str = "127.0.0.1"
    port: int = Field(default=8050, ge=0, le=65535)
    prefix: str = "/"
    token: str | None = Field(default=None, repr=False)
    allowed_hosts: tuple[str, ...] = ()
    user_header: str | None = Field(default=None, pattern=r"^[A-Za-z0-9-]+$")
    trusted_proxies: tuple[IPvAnyNetwork, ...] = (ip_network("127.0.0.1"), ip_network("::1"))
    queue_limit: int = Field(default=100, ge=1)
    user_quota: ByteSize | None = Field(default=None, ge=1, le=_MOST_BYTES)
    archives: tuple[str, ...] = tuple(KNOWN)
    web_processes: int = Field(default=2, ge=1, le=64)

    slots: int = Field(default=1, ge=1, le=MAX_JOBS)
    jobs: int | None = Field(default=None, ge=1, le=MAX_JOBS)
    memory_limit: ByteSize | None = Field(default=None, ge=10**8, le=_MOST_BYTES)
    scheduler: str | None = None

    @classmethod
    def read(cls, **flags: Any) -> Self:
        """The flags that were given, then the variables, then the defaults."""
        values = {name: os.environ.get(_variable(name)) or None for name in cls.model_fields}
        values |= {name: value for name, value in flags.items() if value is not None}
        try:
            return cls.model_validate({k: v for k, v in values.items() if v is not None})
        except ValidationError as error:
            first = error.errors()[0]
            name, reason = str(first["loc"][0]), first["msg"].removeprefix("Value error, ")
            given = quoted(first["input"])
            raise InputError(
                f"The setting {name} ({_variable(name)}) cannot be {given}: {reason}."
            ) from None

    @property
    def services(self) -> list[Service]:
        return list(map(find_service, self.archives))

    @field_validator("archives", mode="before")
    @classmethod
    def _read_archives(cls, value: Any) -> Any:
        entries = value.replace(",", " ").split() if isinstance(value, str) else list(value)
        if [entry.lower() for entry in entries] == ["none"]:
            return ()
        try:
            names = [find_service(entry).name for entry in entries]
        except InputError as error:
            raise ValueError(str(error).rstrip(".")) from None
        if len(set(names)) < len(names):
            raise ValueError("it names an archive twice")
        return entries

    @field_validator("workspace")
    @classmethod
    def _make_absolute(cls, path: Path) -> Path:
        return path.expanduser().absolute()

    @field_validator("host")
    @classmethod
    def _drop_brackets(cls, host: str) -> str:
        return host.strip("[]")

    @field_validator("user_quota", "memory_limit", mode="wrap")
    @classmethod
    def _read_size(cls, value: Any, read: Callable[[Any], Any]) -> Any:
        try:
            return read(value)
        except OverflowError:
            raise ValueError("it is too large") from None

    @field_validator("prefix")
    @classmethod
    def _add_slashes(cls, prefix: str) -> str:
        parts = [part for part in prefix.split("/") if part]
        if not all(re.fullmatch(r"[\w~@-][\w.~@-]*", part, re.ASCII) for part in parts):
            raise ValueError("it must be a plain path, such as /mixfad/")
        return "/" + "".join(f"{part}/" for part in parts)

    @field_validator("allowed_hosts", "trusted_proxies", mode="before")
    @classmethod
    def _split(cls, value: Any) -> Any:
        return value.lower().replace(",", " ").split() if isinstance(value, str) else value

    @field_validator("allowed_hosts")
    @classmethod
    def _require_bare_names(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        # IPv6 addresses have several colons.
        if any("/" in name or "*" in name or name.count(":") == 1 for name in names):
            raise ValueError("give plain names, such as lab.example.org, with no scheme or port")
        return tuple(name.strip("[]") for name in names)


def _variable(name: str) -> str:
    return f"MIXFAD_{name.upper()}"
