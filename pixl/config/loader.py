"""Reads the configuration file, and checks its settings against each other."""

import re
import tomllib
from collections import defaultdict
from collections.abc import Callable
from datetime import time
from ipaddress import IPv4Address, IPv4Network
from pathlib import Path
from ssl import SSLContext
from typing import Any, Final, NamedTuple

from msgspec import structs

from pixl.config.calendar import Calendar, in_order, parse_date, parse_hours, parse_time
from pixl.config.cluster import ClusterConfig, read_cluster_config
from pixl.config.series_list import SeriesList, read_series
from pixl.config.settings import CalendarSettings, Firm, Limits, Listen, Settings, Udp, checking
from pixl.config.textfile import MIB, fold_keys, fold_word, odd_character, read_text
from pixl.config.udp_channel import Channel
from pixl.errors import PixlError
from pixl_engine.messages.checks import check_label
from pixl_engine.messages.prices import MAX_PRICE, from_dollars, money
from pixl_engine.messages.symbols import parse_ticker, ticker_key
from pixl_feeds.mold.packets import USUAL_FRAMING
from pixl_feeds.mold.requests import Policy
from pixl_feeds.mold.sockets import parse_interface
from pixl_gateway.net.address import Address, parse_address
from pixl_gateway.net.tls import server_context
from pixl_gateway.sessions.logins import MEMBER_ROLES
from pixl_gateway.sessions.passwords import check_fix_credential, is_hash
from pixl_gateway.wire.packets import USER_WIDTH, check_credential
from pixl_gateway.wire.validation import SchemaError, convert, quoted

_WORD_SETTINGS: Final = {
    "rules",
    "hours",
    "role",
    "day_ends",
    "opens",
    "closes",
    "early_close",
    "self_trade",
    "cancel_on_disconnect",
    "listeners",
    "feed",
    "framing",
}
_DOLLAR_SETTINGS: Final = {"max_price", "price_band"}
_MOST_BYTES: Final = 8 * MIB  # enough for some 30,000 users


class Config(NamedTuple):
    """The settings, checked against each other and the series list."""

    settings: Settings
    data_dir: Path
    listen: dict[str, Address]
    tls: dict[str, SSLContext]  # by listener
    channels: list[Channel]
    day_ends: time
    calendar: Calendar | None  # None where the market is always open
    series: SeriesList
    makers: dict[str, list[str]]  # by underlying
    cluster: ClusterConfig | None


def load_config(path: Path) -> Config:
    """Read and check the configuration, and the files that it names.

    Raises PixlError with the file and the setting or line that is wrong.
    """
    try:
        settings = convert(_fold(_read_toml(path)), Settings)
        listen = _addresses(settings.listen)
        tls = _tls(settings, listen, path.parent)
        channels = [_channel(udp, index) for index, udp in enumerate(settings.udp)]
        _check_apart(channels)
        with checking("fix_comp_id"):
            check_fix_credential("it", settings.fix_comp_id)
        with checking("day_ends"):
            day_ends = parse_time(settings.day_ends)
        calendar = _calendar(settings, day_ends)
        cluster = read_cluster_config(settings.cluster, path.parent) if settings.cluster else None
        _check_byte_rate(settings.limits)
        _check_firms(settings.firms)
        _check_users(settings)
        series = read_series(path.parent / settings.series)
        makers = _makers(settings.firms, series)
    except RecursionError:
        raise PixlError(f"{path}: it is nested too deeply to be a configuration") from None
    except SchemaError as error:
        raise PixlError(f"{path}: {_place(error.path)} {error.cause}") from None
    data_dir = path.parent / settings.data_dir
    return Config(
        settings, data_dir, listen, tls, channels, day_ends, calendar, series, makers, cluster
    )


def _read_toml(path: Path) -> dict[str, Any]:
    text = read_text(path, most_bytes=_MOST_BYTES)
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        if place := re.search(r"at line (\d+), column (\d+)\)$", str(error)):
            line, column = map(int, place.groups())
            if odd := odd_character(text.split("\n")[line - 1], column):
                raise PixlError(f"{path}, line {line}, column {column}: {odd}") from None
        raise PixlError(f"{path}: this is not valid TOML: {error}") from None
    except ValueError:  # Python's own limit on an integer's digits
        raise PixlError(f"{path}: this is not valid TOML: a number has too many digits") from None


def _fold(value: Any, *path: str | int) -> Any:
    """Normalise a TOML value, and all that it contains, before it is checked against `Settings`.

    Keys and the values of `_WORD_SETTINGS` may be in any letter case, so they are put in lower
    case. Dollar amounts become integer prices. `path` is the value's place in the file.
    """
    key = next((part for part in reversed(path) if isinstance(part, str)), "")
    if isinstance(value, int) and value.bit_length() > 64:  # it may be too long to quote
        raise SchemaError(path, "has too many digits")
    if isinstance(value, str) and "\0" in value:  # no file path can hold a null character
        raise SchemaError(path, "must not hold a null character")
    if key in _DOLLAR_SETTINGS:
        with checking(*path):
            if not 0 <= (price := from_dollars(str(value))) <= MAX_PRICE:
                raise ValueError(f"it must be from 0 to {money(MAX_PRICE)}")
        return price
    if isinstance(value, dict):
        items = fold_keys(list(value.items())).items()
        return {name: _fold(item, *path, name) for name, item in items}
    if isinstance(value, list):
        return [_fold(item, *path, index) for index, item in enumerate(value)]
    return fold_word(str(value)) if key in _WORD_SETTINGS else value


def _place(path: tuple[str | int, ...]) -> str:
    """Describe where a setting is in the file, as in "in [[users]] number 2, firm"."""
    match path:
        case (str(table), int(index), *keys):
            return " ".join([f"in [[{table}]] number {index + 1},", *map(str, keys)])
        case (*tables, str(key)) if tables:
            return f"in [{'.'.join(map(str, tables))}], {key}"
        case _:
            return ".".join(map(str, path))


def _calendar(settings: Settings, day_ends: time) -> Calendar | None:
    if settings.hours == "always":
        if settings.calendar is not None:
            raise SchemaError(("hours",), 'must be "exchange", or [calendar] would have no effect')
        return None
    written, times = settings.calendar or CalendarSettings(), {}
    for name in "opens", "closes", "early_close":
        with checking("calendar", name):
            times[name] = parse_time(getattr(written, name))
    with checking("calendar", "closes"):
        calendar = Calendar(in_order(times["opens"], times["closes"]), times["early_close"], {})
    for text, hours in written.days.items():
        with checking("calendar", "days", quoted(text)):
            if (day := parse_date(text)) in calendar.overrides:
                raise ValueError(f"{day} is given twice")
            calendar.overrides[day] = parse_hours(hours)
    last = max(hours.closes for hours in (calendar.usual, *calendar.overrides.values()) if hours)
    if time(0) < day_ends < last:
        raise SchemaError(
            ("day_ends",), f"must be from the latest close, {last:%H:%M}, to midnight"
        )
    return calendar


def _addresses(listen: Listen) -> dict[str, Address]:
    addresses: dict[str, Address] = {}
    for name, text in structs.asdict(listen).items():
        if text is not None:
            with checking("listen", name):
                address = parse_address(text)
                if address.port and address in addresses.values():
                    raise ValueError(f"another listener has {address}")
            addresses[name] = address
    return addresses


def _tls(settings: Settings, listen: dict[str, Address], folder: Path) -> dict[str, SSLContext]:
    if (tls := settings.tls) is None:
        return {}
    for name in tls.listeners or ():
        if name not in listen:
            cause = f"must be named in [listen] ({', '.join(listen)}), not {quoted(name)}"
            raise SchemaError(("tls", "listeners"), cause)
    with checking("[tls]"):
        context = server_context(folder / tls.certificate, folder / tls.key)
    return dict.fromkeys(listen if tls.listeners is None else tls.listeners, context)


def _channel(udp: Udp, index: int) -> Channel:
    with checking("udp", index, "to"):
        to = list(map(_udp_address, udp.to))
        if not to or not all(address.port for address in to):
            raise ValueError(
                'it must list addresses with their ports, such as ["239.192.0.1:9103"]'
            )
    with checking("udp", index, "interface"):
        interface = None if udp.interface is None else parse_interface(udp.interface)
    with checking("udp", index, "requests"):
        requests = None if udp.requests is None else _udp_address(udp.requests)
    with checking("udp", index, "allow"):
        policy = Policy([IPv4Network(one.strip()) for one in udp.allow], udp.requests_per_second)
    framing = udp.framing or USUAL_FRAMING[udp.feed]
    return Channel(udp.feed, framing, to, interface, udp.ttl, udp.mtu, requests, policy)


def _check_apart(channels: list[Channel]) -> None:
    """Reject a destination that is used twice, as a packet names neither its feed nor its framing.

    The same multicast group may be used on two different interfaces.
    """
    taken = set()
    for index, channel in enumerate(channels):
        for address in channel.to:
            with checking("udp", index, "to"):
                if (place := (address, channel.interface if _is_group(address) else None)) in taken:
                    raise ValueError(f"{address} is used twice: give each channel its own port")
            taken.add(place)


def _is_group(address: Address) -> bool:
    """Return whether the address is a multicast group."""
    try:
        return IPv4Address(address.host).is_multicast
    except ValueError:  # a host's name
        return False


def _udp_address(text: str) -> Address:
    if ":" in (address := parse_address(text)).host:
        raise ValueError(f"{address} is IPv6, and the feeds' UDP is IPv4 only")
    return address


def _check_byte_rate(limits: Limits) -> None:
    if 0 < limits.byte_rate < limits.message_bytes:
        cause = f"must be 0 for no limit, or at least message_bytes ({limits.message_bytes})"
        raise SchemaError(("limits", "bytes_per_second"), cause)


def _check_names(table: str, names: list[str], check: Callable[[str], None]) -> None:
    seen = set()
    for index, name in enumerate(names):
        with checking(table, index, "name"):
            check(name)
            if name.upper() in seen:
                raise ValueError(f"{name} is used twice (letter case makes no difference)")
        seen.add(name.upper())


def _check_firms(firms: list[Firm]) -> None:
    _check_names("firms", [firm.name for firm in firms], lambda name: check_label("it", name))


def _check_users(settings: Settings) -> None:
    names = [user.name for user in settings.users]
    has_fix = settings.listen.fix is not None
    by_fix = {user.name for user in settings.users if has_fix and user.role in MEMBER_ROLES}

    def check(name: str) -> None:
        if name in by_fix:
            check_fix_credential(quoted(name), name)
        else:
            check_credential(quoted(name), name, USER_WIDTH)

    _check_names("users", names, check)
    firms = [firm.name for firm in settings.firms]
    brokers = settings.stock_brokers()
    for index, user in enumerate(settings.users):
        if not user.firm and user.role in MEMBER_ROLES:
            raise SchemaError(("users", index, "firm"), f"is missing: a {user.role} needs one")
        if user.firm and user.firm not in firms:
            cause = f"must be named in [[firms]] ({', '.join(firms)}), not {quoted(user.firm)}"
            raise SchemaError(("users", index, "firm"), cause)
        if user.name in brokers[1:]:
            cause = f"cannot be stock_broker: a venue has only one, and {brokers[0]} is it"
            raise SchemaError(("users", index, "role"), cause)
        if user.self_trade_group and not user.self_trade:
            cause = "is missing: a user with a self_trade_group needs it"
            raise SchemaError(("users", index, "self_trade"), cause)
        if not is_hash(user.password_hash):  # the error leaves it out, as it may be a password
            cause = "must be what `pixl hash-password` prints"
            raise SchemaError(("users", index, "password_hash"), cause)


def _makers(firms: list[Firm], series: SeriesList) -> dict[str, list[str]]:
    """Return the firms that make markets in each underlying, however `makes` spells it."""
    makers: dict[str, list[str]] = {listing.underlying: [] for listing in series}
    named: defaultdict[str, set[str]] = defaultdict(set)  # the underlyings, by `ticker_key`
    own = series.own_underlying
    for name, ticker in {(own.get(x.symbol, x.underlying), x.underlying) for x in series}:
        named[ticker_key(name)].add(ticker)
    for index, firm in enumerate(firms):
        for written in firm.makes:
            with checking("firms", index, "makes"):
                if ticker_key(ticker := parse_ticker(written)) not in named:
                    raise ValueError(f"the series list has no underlying {ticker}")
            for underlying in named[ticker_key(ticker)]:
                makers[underlying].append(firm.name)
    return makers
