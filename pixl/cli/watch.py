"""`pixl watch`, which prints a feed's messages for people to read."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, Final, get_args

import click
import uvloop

from pixl import Feed, FeedMessage, SystemEvent, UdpFeed
from pixl.cli.feed_filter import KINDS, Filter
from pixl.cli.login import default_address, prepare, stream_options
from pixl.config.new_venue import usual_address
from pixl.display.notation import json_line, sentence
from pixl.errors import reading_input
from pixl_engine.messages.vocabulary import MILLISECOND
from pixl_feeds.mold.packets import FramingName
from pixl_feeds.names import TITLES, FeedName

_TCP_ONLY: Final = "address", "session", "tls", "ca_file"
_UNNAMED: Final = (
    "Note: some messages have an id that was announced before you joined, so they show no symbol "
    "and --symbol leaves them out. Use --from 1, and with --udp also --requests."
)


@click.command()
@click.option(
    "--feed",
    type=click.Choice(list(TITLES), case_sensitive=False),
    help="orders (the default) has PANs and resting orders; top has best prices and trades.",
)
@click.option(
    "--symbol",
    "symbols",
    multiple=True,
    help="Only this underlying, series or strategy, such as 'XYZ 17Dec27 50C'. May be repeated.",
)
@click.option(
    "--kind",
    "kinds",
    multiple=True,
    metavar="KIND",
    help=f"Only this kind of message. May be repeated. One of {', '.join(KINDS)}.",
)
@click.option("--snapshot", is_flag=True, help="Begin with the feed's present state.")
@stream_options(
    f"The feed's TCP listener. Default: PIXL_ORDERS_FEED, or {usual_address('orders_feed')}; "
    f"for top, PIXL_TOP_FEED, or {usual_address('top_feed')}."
)
@click.option("--udp", metavar="HOST:PORT", help="Listen here instead, with no login.")
@click.option(
    "--requests",
    metavar="HOST:PORT",
    multiple=True,
    help="With --udp: the re-request server. May be repeated, once for each node.",
)
@click.option("--interface", metavar="IP", help="With --udp: where to join a multicast group.")
@click.option(
    "--framing",
    type=click.Choice(get_args(FramingName), case_sensitive=False),
    help="With --udp. Default: moldudp for orders, and moldudp64 for top.",
)
def watch(
    feed: FeedName | None,
    symbols: tuple[str, ...],
    kinds: tuple[str, ...],
    snapshot: bool,
    as_json: bool,
    udp: str | None,
    requests: tuple[str, ...],
    interface: str | None,
    framing: FramingName | None,
    **login: Any,
) -> None:
    """Print a feed, until Ctrl-C.

    The password comes from PIXL_PASSWORD or a prompt. Times are US Eastern.

    \b
    Examples:
      pixl watch --user FEED --kind pan --symbol XYZ
      pixl watch --user FEED --feed top --from 1
      pixl watch --user FEED --feed top --snapshot
      pixl watch --feed top --udp 239.192.0.2:9104 --requests 127.0.0.1:9114
      pixl watch --user FEED --address one:9003 --address two:9003
      pixl watch --udp 10.1.0.7:9103 --requests one:9113 --requests two:9113
    """
    if udp is None and (requests or interface or framing):
        raise click.UsageError("--requests, --interface and --framing go with --udp.")
    if udp is not None and any(login[name] for name in _TCP_ONLY):
        raise click.UsageError("--address, --session, --tls and --ca-file do not go with --udp.")
    if snapshot and (login["sequence"] or login["session"]):
        raise click.UsageError(
            "--snapshot is the present state, so leave out --from and --session."
        )
    feed = feed or "orders"
    reader: Feed | UdpFeed
    with reading_input():
        wanted = Filter(feed, symbols, kinds)
        if udp is None:
            login["address"] = login["address"] or default_address(f"{feed}_feed")
            reader = prepare(Feed, **login, feed=feed)
        else:
            where = {"interface": interface, "sequence": login["sequence"]}
            reader = UdpFeed(udp, requests=requests or None, feed=feed, framing=framing, **where)
    with suppress(KeyboardInterrupt):
        uvloop.run(_watch(reader, TITLES[feed], wanted, snapshot, json_line if as_json else _line))


async def _watch(
    reader: Feed | UdpFeed,
    title: str,
    wanted: Filter,
    snapshot: bool,
    show: Callable[[FeedMessage], str],
) -> None:
    async with reader:
        click.echo(f"Watching {title}. Ctrl-C stops.", err=True)
        if wanted.needs_directory:
            for symbol in wanted.learn(await reader.directory()):
                click.echo(f"Note: {symbol} is not listed at present.", err=True)
        for state in filter(wanted.matches, await reader.snapshot() if snapshot else ()):
            click.echo(show(state))
        has_warned = False
        async for message in reader.messages():
            if not (has_warned or isinstance(message, SystemEvent) or message.symbol):
                has_warned = True
                click.echo(_UNNAMED, err=True)
            if wanted.matches(message):
                click.echo(show(message))


def _line(message: FeedMessage) -> str:
    seconds, milliseconds = divmod(message.time_ns // MILLISECOND, 1000)
    time = f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    return f"{time}.{milliseconds:03} {sentence(message)}"
