"""`check --messages`: what each venue that has a profile would be sent."""

from fxterm.config.models import Config
from fxterm.domain.clock import Clock
from fxterm.domain.errors import Refusal
from fxterm.domain.instruments import Instrument
from fxterm.fix.identify import type_name
from fxterm.fix.tags import Tag
from fxterm.venues.dialect import Dialect
from fxterm.venues.registry import DIALECTS
from fxterm.venues.samples import in_wire_order, sample_messages


def print_samples(config: Config) -> None:
    dialects = [DIALECTS[venue.dialect](name, venue, Clock()) for name, venue in config.venues.items()]
    profiled = [dialect for dialect in dialects if dialect.capabilities.has_profile]
    if not profiled:
        raise Refusal("--messages is for venues whose dialect is standard, and there is none.")
    for dialect in profiled:
        print(f"\n{dialect.venue} would be sent these, in {dialect.dictionary.begin_string}. Nothing is sent now.")
        for about, message in sample_messages(dialect, _instrument(dialect)):
            fields = ((Tag.MsgType, message.type), *in_wire_order(message))
            print(f"  {about} ({type_name(message.type)})")
            print("    " + "|".join(f"{tag}={value}" for tag, value in fields))


def _instrument(dialect: Dialect) -> Instrument:
    listed = (security.instrument for security in dialect.configured_securities())
    return next(iter(dialect.config.watch), None) or next(listed, None) or Instrument.parse("EUR/USD")
