"""Settings, read from the MORTALITY_LAB_* environment variables. docs/settings.md describes each."""

import ipaddress
import os
import re
from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import platformdirs
from pydantic import Field, PositiveFloat, PositiveInt, SecretStr, ValidationError, ValidationInfo, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from mortality_core import DataError
from mortality_core.data import Message, say

PREFIX = "MORTALITY_LAB_"
MB = 1024 * 1024


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix=PREFIX, env_ignore_empty=True, frozen=True, allow_inf_nan=False)

    home: Path = Field(default_factory=lambda: platformdirs.user_data_path("mortality-lab", appauthor=False))
    password: SecretStr | None = None
    redis_url: SecretStr | None = None
    url_prefix: str = "/"
    allowed_hosts: str = ""
    single_user: bool | None = None
    max_upload_mb: PositiveFloat = 50
    max_store_mb: PositiveFloat = 5000
    max_cache_mb: PositiveFloat = 2000
    max_memory_cache_mb: PositiveFloat = 256
    max_jobs: PositiveInt = 2
    max_waiting_jobs: PositiveInt = 20
    max_job_seconds: PositiveFloat = 1800

    @field_validator("*", mode="before")
    @classmethod
    def _without_quotes(cls, value: Any, field: ValidationInfo) -> Any:
        return unquoted(value) if isinstance(value, str) and field.field_name != "password" else value

    @field_validator("home")
    @classmethod
    def _absolute(cls, home: Path) -> Path:
        try:
            return home.expanduser().absolute()
        except RuntimeError:
            raise DataError(
                say.error("bad-setting", "{setting} cannot be used: write its ~ out in full.", setting=PREFIX + "HOME")
            ) from None

    @field_validator("url_prefix")
    @classmethod
    def _between_slashes(cls, prefix: str) -> str:
        parts = [part for part in prefix.split("/") if part]
        if not all(re.fullmatch(r"[\w~-][\w.~-]*", part, re.ASCII) for part in parts):
            raise DataError(
                say.error(
                    "bad-setting", "{setting} cannot be used: give a path such as /lab/.", setting=PREFIX + "URL_PREFIX"
                )
            )
        return "/".join(["", *parts, ""])

    @field_validator("redis_url")
    @classmethod
    def _redis_address(cls, url: SecretStr | None) -> SecretStr | None:
        if url is not None and not _is_redis_address(url.get_secret_value()):
            raise DataError(
                say.error(
                    "bad-setting",
                    "{setting} cannot be used: give an address such as redis://redis:6379/0. "
                    "In a password, write / as %2F, ? as %3F and # as %23.",
                    setting=PREFIX + "REDIS_URL",
                )
            )
        return url

    @field_validator("allowed_hosts")
    @classmethod
    def _bare_names(cls, hosts: str) -> str:
        try:
            return ",".join(map(_host_name, hosts.lower().replace(",", " ").split()))
        except ValueError:
            raise DataError(
                say.error(
                    "bad-setting",
                    "{setting} cannot be used: give names such as lab.example.org, separated by commas, "
                    "with no scheme, port, path or wildcard.",
                    setting=PREFIX + "ALLOWED_HOSTS",
                )
            ) from None

    @property
    def hosts(self) -> frozenset[str]:
        """The names in `allowed_hosts`."""
        return frozenset(self.allowed_hosts.replace(",", " ").split())


def unquoted(value: str) -> str:
    """Windows's `set` and Docker's files of variables keep the quotes and spaces around a value."""
    return re.sub(r"""^(["'])(.*)\1$""", r"\2", value.strip())


def _host_name(name: str) -> str:
    """The name as a browser sends it. Raises ValueError for anything more than a name or an IP address."""
    if ":" in name:
        return str(ipaddress.IPv6Address(name.removeprefix("[").removesuffix("]")))
    name = name.encode("idna").decode()
    if not re.fullmatch(r"[\w.-]+", name):
        raise ValueError("This is not a host's name.")
    return name


def _is_redis_address(url: str) -> bool:
    try:
        parts = urlsplit(url)
        has_place = bool(_host_name(parts.hostname or "")) and parts.port != 0
    except ValueError:
        return False
    return has_place and bool(re.fullmatch(r"rediss?://[^/?#]+(/\d*)?(\?[^#]*)?", url))


_VARIABLES = tuple(PREFIX + name.upper() for name in Settings.model_fields)


def settings() -> Settings:
    """The settings in force. They follow the environment, and are parsed only when it changes."""
    return _parsed(tuple(map(os.environ.get, _VARIABLES)))


@lru_cache(maxsize=1)
def _parsed(_environment: tuple[str | None, ...]) -> Settings:
    try:
        return Settings()
    except ValidationError as error:
        # pydantic's own text repeats the value, which may be a secret.
        problems = say.joined(map(_problem, error.errors()))
        raise DataError(say.error("bad-setting", problems)) from None


def _problem(details: Mapping[str, Any]) -> Message:
    if isinstance(cause := details.get("ctx", {}).get("error"), DataError):
        return cause.message
    setting = PREFIX + str(details["loc"][0]).upper()
    return say.text("{setting} cannot be used: {reason}.", setting=setting, reason=details["msg"])
