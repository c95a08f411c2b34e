"""Members who trade at random through the real client, and keep what they were told."""

import asyncio
from collections import defaultdict
from contextlib import suppress
from itertools import count

from pixl import (
    Away,
    AwayPrices,
    Bust,
    Cancel,
    Client,
    Cross,
    Feed,
    Fill,
    GetNbbo,
    Halt,
    Improve,
    KillSwitch,
    MassCancel,
    OpenOrders,
    Order,
    Pixl,
    Protect,
    Quote,
    Quotes,
    RejectedError,
    Replace,
    Response,
    Resume,
)
from pixl.demo.stock_broker import answer_trades
from tests.venue import BUY_WRITE, OTHER_SYMBOL, PASSWORD, STRADDLE, SYMBOL

_VALUE = {SYMBOL: 100, OTHER_SYMBOL: 100, STRADDLE: 200, BUY_WRITE: 4900}
_SIDES = ["buy", "sell"]


class Members:
    """`addresses` has, for each listener, a list with one for each node."""

    def __init__(self, rng, addresses):
        self.rng, self._addresses = rng, addresses
        self.is_trading = True
        self.clients, self.feeds, self.listeners = {}, {}, []
        self.reports = defaultdict(list)  # by user and session
        self.feed_messages = defaultdict(list)  # by feed and session
        self.sent = []  # each user, command, and whether the venue answered it
        self._numbers = count(1)
        self._last_trade = 1
        self._pan = None

    async def run(self, group):
        """Give the tasks that end when trading does. The others only listen."""
        acts = {"BRKA": self._broker, "BRKB": self._broker, "MM1A": self._maker}
        acts |= {"MM2A": self._maker, "OPS": self._operator, "SIP": self._market_data}
        for user in (*acts, "DROP", "STOCK"):
            self.clients[user] = await self._connected(Client, "gateway", user)
        for feed in ("orders", "top"):
            if (listener := f"{feed}_feed") in self._addresses:
                self.feeds[feed] = await self._connected(Feed, listener, "FEED", feed=feed)
        self.listeners += [group.create_task(self._listen(user)) for user in (*acts, "DROP")]
        self.listeners += [group.create_task(self._read_feed(feed)) for feed in self.feeds]
        stock_broker = answer_trades(self.clients["STOCK"], self._execute_stock)
        self.listeners.append(group.create_task(stock_broker))
        return [group.create_task(self._trade(user, act)) for user, act in acts.items()]

    async def _connected(self, kind, listener, user, **options):
        options |= {"sequence": 1, "retry_seconds": 600}
        while True:
            with suppress(ConnectionError):
                member = kind(self._addresses[listener], user, PASSWORD, **options)
                await member.connect()
                return member
            await asyncio.sleep(0.1)

    async def _listen(self, user):
        async for report in (client := self.clients[user]).reports():
            self.reports[user, client.session].append(report)
            if isinstance(report, Fill):
                self._last_trade = report.trade

    async def _read_feed(self, name):
        async for message in (feed := self.feeds[name]).messages():
            self.feed_messages[name, feed.session].append(message)
            if hasattr(message, "auction"):
                self._pan = message

    async def _execute_stock(self, trade):
        await asyncio.sleep(self.rng.choice([0, 0, 2]))
        return self.rng.choice([None, None, "no shares"])

    async def _trade(self, user, act):
        ids = ["none"]
        while self.is_trading:
            commands = [act(f"N{next(self._numbers)}", ids) for _ in range(self.rng.randint(1, 4))]
            await asyncio.gather(*(self._send(user, command) for command in commands))
            await asyncio.sleep(self.rng.random() / (0.5 if user == "OPS" else 3))

    async def _send(self, user, command):
        was_answered = True
        try:
            await self.clients[user].send(command)
        except RejectedError as error:
            was_answered = error.report.reason != "day_ended"
        self.sent.append((user, command, was_answered))

    def _price(self, symbol):
        return 100 * (_VALUE[symbol] + self.rng.randint(-3, 3))

    def _order(self, id_, ids, capacities):
        rng, symbol = self.rng, self.rng.choice([SYMBOL, *_VALUE])
        roll, qty = rng.random(), rng.randint(1, 30)
        if roll < 0.15:
            return (
                Cancel(ids.pop(-rng.randint(1, len(ids)))) if len(ids) > 1 else MassCancel(id=id_)
            )
        if roll < 0.3:
            return Replace(rng.choice(ids[-3:]), id_, self._price(SYMBOL), qty)
        ids.append(id_)
        terms = rng.choice(_SIDES), qty, rng.choice(capacities), self._price(symbol)
        return Order(id_, symbol, *terms, account=rng.choice([None, "ACCOUNT"]), qct=True)

    def _broker(self, id_, ids):
        rng, symbol = self.rng, self.rng.choice(list(_VALUE))
        roll, side, price = rng.random(), rng.choice(_SIDES), self._price(symbol)
        if roll < 0.3:
            terms = rng.randint(1, 60), "customer", rng.choice(["customer", *3 * ["broker_dealer"]])
            return Pixl(id_, f"I{id_}", symbol, side, *terms, stop=price, qct=True)
        if roll < 0.35:
            return Improve(f"IN{int(id_[1:]) - rng.randint(1, 9)}", auto_match=True)
        if roll < 0.4:
            return Cross(id_, f"I{id_}", symbol, side, 5, price, qct=True)
        if roll < 0.44:
            return rng.choice([OpenOrders(id_), GetNbbo(id_, list(_VALUE))])
        return self._order(id_, ids, ["customer", "broker_dealer", "broker_dealer"])

    def _maker(self, id_, ids):
        rng, roll, pan = self.rng, self.rng.random(), self._pan
        if roll < 0.3 and pan is not None:
            side = "sell" if pan.side == "buy" else "buy"
            terms = pan.stop, rng.randint(1, pan.qty), "market_maker"
            return Response(id_, pan.auction, side, *terms, qct=True)
        if roll < 0.36:
            limits = {rng.choice(["percent", "delta", "vega"]): rng.choice([None, 30, 150])}
            limits["responses"] = rng.random() < 0.5
            return Protect("XYZ", rng.choice([0, 20, 80]), 900, id_, **limits)
        if roll < 0.38:
            return MassCancel(rng.choice([None, "XYZ", STRADDLE]), id=id_)
        if roll < 0.39:
            return MassCancel(only="quotes", id=id_, block=rng.random() < 0.2)
        if roll < 0.85:
            bids = {symbol: self._price(symbol) - 200 for symbol in (SYMBOL, OTHER_SYMBOL)}
            quotes = [Quote(symbol, bid, 17, bid + 500, 17) for symbol, bid in bids.items()]
            return Quotes(id_, quotes, partial=rng.random() < 0.5)
        return self._order(id_, ids, ["market_maker"])

    def _operator(self, id_, ids):
        rng, roll = self.rng, self.rng.random()
        if roll < 0.4:
            return Bust(self._last_trade - rng.choice([0, 5, 50]), id=id_)
        if roll < 0.7:
            return KillSwitch("MM2", rng.random() < 0.2, id_)
        return (Halt if rng.random() < 0.15 else Resume)(OTHER_SYMBOL, id_)

    def _market_data(self, id_, ids):
        symbol, value = self.rng.choice([(SYMBOL, 10_000), ("XYZ", 500_000)])
        away = Away(symbol, value - 100 * self.rng.randint(2, 6), value + 400, id_)
        return self.rng.choice([away, AwayPrices(id_, [away, Away("UNLISTED", 1)], partial=True)])
