"""Times as people read them: in ISO 8601, and in US Eastern time."""

from datetime import datetime

from pixl_engine.messages.vocabulary import SECOND
from pixl_feeds.times import EASTERN


def format_time(at: int) -> str:
    """Format nanoseconds since 1970 to the second."""
    return datetime.fromtimestamp(at // SECOND, EASTERN).isoformat()


def format_exact_time(at: int) -> str:
    """Format nanoseconds since 1970 to the microsecond."""
    moment = datetime.fromtimestamp(at // SECOND, EASTERN).replace(microsecond=at % SECOND // 1000)
    return moment.isoformat(timespec="microseconds")
