"""pixl's public Python interface is the names below, and nothing else in any of its packages.

Importing it loads only what a member's program needs. The folders beside this file are the venue's
own program, and docs/architecture.md shows their floors. `Sandbox` and `Simulation` need some of
those, so each is loaded when it is first used.
"""

import importlib as _importlib
import typing as _typing

from pixl_engine.messages.commands import (
    Away,
    AwayPrices,
    Bust,
    Cancel,
    Close,
    Command,
    Cross,
    GetNbbo,
    Halt,
    Improve,
    KillSwitch,
    MassCancel,
    Open,
    OpenOrders,
    Order,
    Ping,
    Pixl,
    Protect,
    Quote,
    Quotes,
    Replace,
    Response,
    Resume,
    ShortSaleRestriction,
    StockResult,
)
from pixl_engine.messages.prices import from_dollars, to_dollars
from pixl_engine.messages.vocabulary import AuctionPrice, Leg, RefusedEntry
from pixl_feeds.messages import (
    BestQuote,
    BookOrder,
    BrokenTrade,
    ComplexBookOrder,
    ComplexOpenState,
    ComplexPan,
    ComplexTradingAction,
    DirectoryEntry,
    FeedMessage,
    OpenState,
    Pan,
    StrategyEntry,
    SystemEvent,
    Trade,
    TradingAction,
)
from pixl_feeds.subscriber.tcp import Feed
from pixl_feeds.subscriber.udp import UdpFeed
from pixl_gateway.client.client import Client, RejectedError
from pixl_gateway.client.link import LoginError
from pixl_gateway.client.tickets import Ticket
from pixl_gateway.wire.reports import (
    Accepted,
    AuctionResult,
    Broken,
    Cancelled,
    Fill,
    Nbbo,
    OrderStatus,
    ProtectionTripped,
    QuotesRefused,
    Rejected,
    Replaced,
    Report,
    StockAnswered,
    StockTrade,
)

if _typing.TYPE_CHECKING:
    from pixl.sandbox.process import Sandbox
    from pixl.scenario.simulation import Simulation
else:

    def __getattr__(name: str) -> object:
        homes = {"Sandbox": "pixl.sandbox.process", "Simulation": "pixl.scenario.simulation"}
        if name not in homes:
            raise AttributeError(f"module 'pixl' has no attribute {name!r}")
        return globals().setdefault(name, getattr(_importlib.import_module(homes[name]), name))


__all__ = [
    "Accepted",
    "AuctionPrice",
    "AuctionResult",
    "Away",
    "AwayPrices",
    "BestQuote",
    "BookOrder",
    "Broken",
    "BrokenTrade",
    "Bust",
    "Cancel",
    "Cancelled",
    "Client",
    "Close",
    "Command",
    "ComplexBookOrder",
    "ComplexOpenState",
    "ComplexPan",
    "ComplexTradingAction",
    "Cross",
    "DirectoryEntry",
    "Feed",
    "FeedMessage",
    "Fill",
    "GetNbbo",
    "Halt",
    "Improve",
    "KillSwitch",
    "Leg",
    "LoginError",
    "MassCancel",
    "Nbbo",
    "Open",
    "OpenOrders",
    "OpenState",
    "Order",
    "OrderStatus",
    "Pan",
    "Ping",
    "Pixl",
    "Protect",
    "ProtectionTripped",
    "Quote",
    "Quotes",
    "QuotesRefused",
    "RefusedEntry",
    "Rejected",
    "RejectedError",
    "Replace",
    "Replaced",
    "Report",
    "Response",
    "Resume",
    "Sandbox",
    "ShortSaleRestriction",
    "Simulation",
    "StockAnswered",
    "StockResult",
    "StockTrade",
    "StrategyEntry",
    "SystemEvent",
    "Ticket",
    "Trade",
    "TradingAction",
    "UdpFeed",
    "from_dollars",
    "to_dollars",
]
