"""One FIX connection's settings."""

import os
import re
from enum import StrEnum
from typing import Annotated, Self

from pydantic import Field, model_validator

from fxterm.config import role_words
from fxterm.config.schedule import ScheduleConfig
from fxterm.config.values import File, Port, Table, Text
from fxterm.domain.errors import Refusal
from fxterm.domain.text import require_printable


class Role(StrEnum):
    """What a connection to a venue is for."""

    MARKET_DATA = "market_data"
    TRADING = "trading"
    RFS_QUOTES = "rfs_quotes"
    RFS_TRADING = "rfs_trading"
    DROP_COPY = "drop_copy"

    @property
    def carries_prices(self) -> bool:
        """Whether it is a price session, whose sequence numbers start again at each logon."""
        return self in (Role.MARKET_DATA, Role.RFS_QUOTES)

    @property
    def label(self) -> str:
        """Its name on the screen. The value is its key in the config."""
        return role_words.label(self)

    @property
    def noun(self) -> str:
        """Its name in a sentence, as in 'fss price feed is down'."""
        return role_words.noun(self)


class Address(Table):
    """A host and a port to connect to."""

    host: Text
    port: Port

    def __str__(self) -> str:
        return f"{self.host}:{self.port}"


class ConnectionConfig(Address):
    """The settings of one FIX session: a table such as [venues.NAME.trading]."""

    sender_comp_id: Text
    target_comp_id: Text
    sender_sub_id: Text | None = None
    target_sub_id: Text | None = None
    username: Text | None = None
    password_env: Text | None = None
    password_file: File | None = None
    heartbeat: Annotated[int, Field(ge=1, le=3600)] | None = None
    failover: tuple[Address, ...] = ()
    schedule: ScheduleConfig | None = None
    reset_on_logon: bool = False
    tls: bool = False
    ca_file: File | None = None
    cert_file: File | None = None
    key_file: File | None = None
    server_name: Text | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.password_env and self.password_file:
            raise Refusal("Give password_env or password_file, not both.")
        if self.password_env and not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", self.password_env):
            raise Refusal("password_env must be the name of an environment variable, not the password.")
        if not self.tls and (self.ca_file or self.cert_file or self.key_file or self.server_name):
            raise Refusal("Certificate settings are given, but the connection is plain text. Add tls = true.")
        if self.key_file and not self.cert_file:
            raise Refusal("key_file needs cert_file.")
        return self

    @property
    def identity(self) -> tuple[object, ...]:
        """What makes it one FIX session and not another."""
        return self.host, self.port, self.sender_comp_id, self.target_comp_id

    @property
    def addresses(self) -> tuple[Address, ...]:
        return (Address(host=self.host, port=self.port), *self.failover)

    def read_password(self) -> str | None:
        """Read the password. This is done at each logon, so it is kept nowhere and a changed file needs no restart."""
        if self.password_env:
            password = os.environ.get(self.password_env)
            if not password:
                raise Refusal(f"The environment variable {self.password_env} (password_env) is not set.")
        elif self.password_file:
            try:
                with self.password_file.open(encoding="utf-8-sig") as file:
                    password = file.readline(1024).rstrip("\r\n")
            except (OSError, UnicodeError) as error:
                cause = error.strerror if isinstance(error, OSError) else "it is not UTF-8"
                raise Refusal(f"password_file {self.password_file} cannot be read: {cause}.") from None
            if not password:
                raise Refusal(f"password_file {self.password_file} has no password on its first line.")
        else:
            return None
        return require_printable(password, "The password")
