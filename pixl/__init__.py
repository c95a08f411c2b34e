"""pixl's public Python interface: the names below, and nothing else in any of its packages."""

from engine.commands import (
    Away,
    Cancel,
    Close,
    Command,
    Cross,
    Halt,
    Improve,
    Open,
    Order,
    Ping,
    Pixl,
    Quote,
    Quotes,
    Replace,
    Response,
    Resume,
)
from engine.prices import from_dollars, to_dollars
from feeds.messages import (
    BookOrder,
    DirectoryEntry,
    FeedMessage,
    OpenState,
    Pan,
    SystemEvent,
    TradingAction,
)
from feeds.subscriber import Feed
from gateway.client import Client, RejectedError
from gateway.reports import Accepted, Cancelled, Fill, Rejected, Replaced, Report
from gateway.soup.link import LoginError
from gateway.tickets import Ticket

__all__ = [
    "Accepted",
    "Away",
    "BookOrder",
    "Cancel",
    "Cancelled",
    "Client",
    "Close",
    "Command",
    "Cross",
    "DirectoryEntry",
    "Feed",
    "FeedMessage",
    "Fill",
    "Halt",
    "Improve",
    "LoginError",
    "Open",
    "OpenState",
    "Order",
    "Pan",
    "Ping",
    "Pixl",
    "Quote",
    "Quotes",
    "Rejected",
    "RejectedError",
    "Replace",
    "Replaced",
    "Report",
    "Response",
    "Resume",
    "SystemEvent",
    "Ticket",
    "TradingAction",
    "from_dollars",
    "to_dollars",
]
