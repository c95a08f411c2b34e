"""The CPU time of the jobs whose cost must not grow faster than they do, on the engine alone."""

import gc
from collections.abc import Callable, Iterable
from functools import partial
from typing import Final

from benchmarks.delays import jobs
from benchmarks.delays.jobs import Job
from benchmarks.in_process import Script, open_exchange, play
from benchmarks.scores import Score, compare
from benchmarks.workload import SYMBOL
from pixl import Command, Quotes
from pixl_engine.messages.directives import Tick
from pixl_engine.messages.events import Trade
from pixl_engine.messages.vocabulary import SECOND, VENUE, Sender

_LEAST_SECONDS: Final = 0.2  # quotes are sent again until they have taken about this long
_TIMES: Final = "{:.2f}x"


def _script(user: str, commands: Iterable[Command]) -> Script:
    """Each of these users is named for its firm, with one more letter."""
    return [(command, Sender(user[:-1], user), 0) for command in commands]


def _seconds(job: Job, repeats: int = 1) -> float:
    exchange = open_exchange([SYMBOL, *job.series])
    for user, commands in job.before.items():
        play(exchange, _script(user, commands))
    script = [*_script(job.user, job.commands) * repeats, (Tick(), VENUE, SECOND)]
    gc.disable()  # as in the service, which never collects in the middle of a command
    try:
        seconds, events = play(exchange, script)
    finally:
        gc.enable()
    if (trades := sum(isinstance(event, Trade) for event in events)) != job.trades:
        raise AssertionError(f"the job made {trades:,} trades, and not {job.trades:,}")
    return seconds / repeats


def _quote_rate(job: Job) -> float:
    if (seconds := _seconds(job)) < _LEAST_SECONDS / 2:
        seconds = _seconds(job, int(_LEAST_SECONDS / seconds))
    return sum(len(bulk.quotes) for bulk in job.commands if isinstance(bulk, Quotes)) / seconds


def _share_of_plain_rate(title: str, job: Job, rounds: int) -> float:
    plain = job._replace(before={jobs.MAKER: job.before[jobs.MAKER]})
    runs = {"no strategies": partial(_quote_rate, plain), "with them": partial(_quote_rate, job)}
    rates = compare(f"The engine: {title}, for each CPU second", runs, rounds)
    return rates.ratio("with them", "no strategies")


def _growth(what: str, write: Callable[[int], Job], size: int, rounds: int) -> float:
    """Give the cost of each trade, or else of each command, as a multiple of that at a tenth."""

    def rate(job: Job) -> float:
        return (job.trades or len(job.commands)) / _seconds(job)

    runs = {f"{count:,}": partial(rate, write(count)) for count in (size // 10, size)}
    return compare(f"The engine: {what}, for each CPU second", runs, rounds).ratio(*runs)


def _leg_quotes(size: int, rounds: int) -> Score:
    title = f"quotes in a leg of {size:,} strategies"
    cost = 1 / _share_of_plain_rate(title, jobs.quotes_in_a_leg(size), rounds)
    return Score(f"Cost of {title}", cost, 3, _TIMES, is_limit=True)


def _verticals(size: int, rounds: int) -> Score:
    title = f"quotes under {size:,} verticals"
    share = _share_of_plain_rate(title, jobs.quotes_under_verticals(size), rounds)
    return Score(f"Rate of {title}, to none", share, 1 / 3, "{:.3f}x")


def _linear(what: str, write: Callable[[int], Job], size: int, rounds: int) -> Score:
    cost = _growth(what, write, size, rounds)
    return Score(f"Cost of {what}, at ten times", cost, 1.5, _TIMES, is_limit=True)


# By the name of the case. Each takes the case's size, and the number of rounds.
COSTS: Final[dict[str, Callable[[int, int], Score]]] = {
    "leg-quotes": _leg_quotes,
    "verticals": _verticals,
    "legging": partial(_linear, "trades by legging", jobs.legging),
    "auction": partial(_linear, "an auction's prices", jobs.auction_at_many_prices),
    "far-levels": partial(_linear, "new prices in a deep book", jobs.far_levels),
}
