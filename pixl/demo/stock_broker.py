"""An example stock broker: it answers every stock trade once, also those that it missed.

Run it with: PIXL_PASSWORD=... python -m pixl.demo.stock_broker GATEWAY USER [MAX_SHARES]

It only pretends to trade, and refuses more than MAX_SHARES. For a real one, copy this file, which
uses nothing but pixl's public names, and write your own `execute`.
"""

import asyncio
import os
from collections.abc import Awaitable, Callable
from contextlib import suppress

import click

from pixl import (
    Broken,
    Client,
    RejectedError,
    Report,
    StockAnswered,
    StockResult,
    StockTrade,
    to_dollars,
)

# A function that crosses a trade's shares and returns None, or else returns the reason why it could
# not. Both parties read that reason, so it must name neither of them. After a crash, or on a new
# day, the function may be called again for a trade that it has already executed. It should
# recognise such a trade by its number, which no other trade ever has.
Execute = Callable[[StockTrade], Awaitable[str | None]]


async def answer_trades(client: Client, execute: Execute) -> None:
    """Execute and answer each unanswered stock trade, and then each new one as it arrives.

    `client` must have connected with `sequence=1`, so that it can learn from the earlier reports
    which trades are still unanswered.
    """
    # There is no trade 0, so this is rejected. A reject as `unknown_trade` proves that the user is
    # the stock broker, and marks the end of the earlier reports.
    end_of_history = await _send(client, StockResult(0, executed=True))
    is_caught_up = False
    unanswered: dict[int, StockTrade] = {}
    async for report in client.reports():
        if isinstance(report, StockTrade):
            unanswered[report.trade] = report
        elif isinstance(report, StockAnswered | Broken):
            unanswered.pop(report.trade, None)
        is_caught_up = is_caught_up or report == end_of_history
        if is_caught_up:
            for number, trade in unanswered.items():
                failure = await execute(trade)
                await _send(client, StockResult(number, failure is None, failure))
            unanswered.clear()


async def _send(client: Client, result: StockResult) -> Report:
    """Send a result, retrying after a temporary reject. An `unknown_trade` reject is returned."""
    while True:
        try:
            return await client.send(result)
        except RejectedError as error:
            if error.report.reason == "unknown_trade":
                return error.report
            if error.report.reason not in ("rate_limited", "day_ended"):
                raise
        await asyncio.sleep(0.1)


@click.command(help=__doc__)
@click.argument("gateway")
@click.argument("user")
@click.argument("max_shares", type=int, default=100_000)
def main(gateway: str, user: str, max_shares: int) -> None:
    async def execute(trade: StockTrade) -> str | None:
        is_too_large = sum(leg.qty for leg in trade.legs) > max_shares
        shares = " and ".join(f"{x.qty:,} {x.symbol} at {to_dollars(x.price)}" for x in trade.legs)
        click.echo(f"trade {trade.trade}: {'refused' if is_too_large else 'crossed'} {shares}")
        return f"the stock broker takes at most {max_shares:,} shares" if is_too_large else None

    async def run(password: str) -> None:
        async with Client(gateway, user, password, sequence=1) as client:
            click.echo("waiting for stock trades")
            await answer_trades(client, execute)

    if "PIXL_PASSWORD" not in os.environ:
        raise click.ClickException(f"set PIXL_PASSWORD to the password of {user}")
    try:
        with suppress(KeyboardInterrupt):
            asyncio.run(run(os.environ["PIXL_PASSWORD"]))
    except RejectedError as error:
        raise click.ClickException(error.report.text) from None
    except (ConnectionError, ValueError) as error:
        raise click.ClickException(str(error)) from None


if __name__ == "__main__":
    main()
