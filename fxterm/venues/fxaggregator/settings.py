"""FX Aggregator's own keys in sessions.toml."""

from typing import Annotated, Literal

from fxterm.config.models import VenueConfig
from fxterm.config.values import AnyCase, Text


class Settings(VenueConfig):
    """A [venues.NAME] table whose dialect is fxaggregator."""

    streams: tuple[Text, ...] = ()
    deliver_to: Text | None = None
    edition: Annotated[Literal["english", "russian"], AnyCase] = "english"  # they disagree on timed orders' codes
    status_requests: bool = False  # withdrawn in 2.0.0, though some gateways still answer
