"""On random days, the feeds' bytes do not depend on anything that is private."""

import re
from functools import cache
from random import Random

import pytest
from msgspec import json, structs

from pixl import BestQuote, ComplexPan, Pan
from pixl_engine.exchange import Exchange
from pixl_engine.messages import commands, events
from pixl_engine.messages.directives import ShowTops, Tick
from pixl_engine.messages.vocabulary import OPPOSITE, VENUE, Sender
from pixl_engine.snapshot import EngineSnapshot
from pixl_feeds.orders.decoding import OrdersDecoder
from pixl_feeds.orders.publisher import OrdersPublisher
from pixl_feeds.orders.state import OrdersState
from pixl_feeds.streams import stream_of
from pixl_feeds.top.decoding import TopDecoder
from pixl_feeds.top.publisher import TopPublisher
from pixl_feeds.top.state import TopState
from pixl_gateway.streams.batch import Batch
from pixl_gateway.streams.step import Step
from pixl_gateway.streams.stream import Streams
from pixl_gateway.wire.packets import payloads
from tests.engine import test_complex_properties as complex_
from tests.engine import test_properties as simple
from tests.gateway.fix.echo import Blocks

days = pytest.mark.parametrize(
    "day", [(kind, seed) for kind in ("simple", "complex") for seed in range(4)], ids=str
)


@cache
def script_of(day):
    """Time passes in steps of its own, so that no command takes the blame for an auction's end."""
    script, apply = [Step(0, VENUE, ShowTops(True), [])], Exchange.apply

    def record(exchange, command, sender, at):
        script.extend([Step(at, VENUE, Tick(), []), Step(at, sender, command, [])])
        return apply(exchange, command, sender, at)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Exchange, "apply", record)
        if day[0] == "simple":
            simple.random_day.__wrapped__(day[1], mirrored=False)
        else:
            complex_.random_day.__wrapped__(day[1])
    return script


class Market:
    def __init__(self):
        self.exchange, self.streams = Exchange(), Streams(Blocks(), {})
        self.publishers = [
            OrdersPublisher(self.streams, OrdersState(), []),
            TopPublisher(self.streams, TopState(), []),
        ]

    def play(self, step):
        """Give the step's events, and its messages on each feed."""
        step = structs.replace(step, events=self.exchange.apply(step.command, step.sender, step.at))
        feeds = [stream_of(self.streams, feed) for feed in ("orders", "top")]
        firsts = [feed.next_sequence for feed in feeds]
        for publisher in self.publishers:
            for release in publisher.prepare(Batch([step])):
                release()
        news = []
        for feed, sequence in zip(feeds, firsts, strict=True):
            news.append([])
            while sequence < feed.next_sequence:
                data, sequence = feed.read(sequence, 1 << 20)
                news[-1] += payloads(data)
        return step.events, *news


def shown(script):
    market = Market()
    return [news for step in script if any(news := market.play(step)[1:])]


@days
def test_no_name_of_a_firm_a_user_or_an_order_matters(day):
    text = json.encode(script := script_of(day)).decode()
    renamed, count = re.subn(r'"((?:BRK|F|MM|BD|CU|[OAIor])[0-9A-B]*)"', r'"other-\1"', text)
    assert count > 2000
    assert shown(json.decode(renamed, type=list[Step])) == shown(script)


@days
def test_responses_that_do_not_trade_leave_no_trace(day):
    rng, market, news, taken = Random(1), Market(), [], 0
    for number, step in enumerate(script_of(day)):
        happened, *public = market.play(step)
        news += [tuple(public)] if any(public) else []
        for pan in (event for event in happened if type(event) is events.Pan):
            terms = OPPOSITE[pan.side], pan.stop, rng.randint(1, pan.qty), "broker_dealer"
            response = commands.Response(f"P{number}", pan.auction, *terms, qct=True)
            replace = commands.Replace(f"P{number}", f"Q{number}", pan.stop, 1)
            for command in response, replace, commands.MassCancel():
                happened, *public = market.play(Step(step.at, Sender("MM3", "U"), command, []))
                taken += any(type(event) is events.Replaced for event in happened)
                assert not any(public)
    assert taken > 10
    assert news == shown(script_of(day))


@days
def test_a_pair_shows_only_its_pan_whatever_the_initiator_has_chosen(day):
    market, decoder, pairs = Market(), OrdersDecoder(), 0
    for step in script_of(day):
        happened, orders, top = market.play(step)
        messages, kind = list(map(decoder.decode, orders)), type(step.command)
        if kind in (commands.Pixl, commands.Improve):
            pans = [(e.auction, e.side, e.qty, e.stop) for e in happened if type(e) is events.Pan]
            assert [
                (m.auction, m.side, m.qty, m.stop) for m in messages if type(m) in (Pan, ComplexPan)
            ] == pans
            assert {data[:1] for data in orders} <= ({b"A", b"C", b"R", b"Q"} if pans else set())
            assert all(data.endswith(bytes(8)) for data in orders if data[:1] == b"A")
            assert top == []
            pairs += len(pans)
        elif kind is commands.Response:
            assert orders == top == []
    assert pairs > 10


@days
def test_the_best_quote_is_that_of_the_resting_orders_and_quotes_alone(day):
    market, decoder, tops, changes = Market(), TopDecoder(), {}, 0
    for number, step in enumerate(script_of(day)):
        if number % 200 == 0:
            saved = json.encode(market.exchange.save())
            market.exchange = Exchange(json.decode(saved, type=EngineSnapshot))
        for message in map(decoder.decode, market.play(step)[2]):
            if type(message) is BestQuote:
                sides = {
                    "buy": (message.bid, message.bid_qty),
                    "sell": (message.ask, message.ask_qty),
                }
                for side, best in sides.items():
                    if best[0] is not None:
                        assert best != tops.get((message.symbol, side), (0, 0))
                        tops[message.symbol, side], changes = best, changes + 1
        for symbol, book in market.exchange._venue.books.items():
            for side, choose in ("buy", max), ("sell", min):
                price = choose((one.price for one in book.side(side).resting()), default=0)
                size = sum(one.leaves for one in book.side(side).resting() if one.price == price)
                assert tops.get((symbol, side), (0, 0)) == (price, size)
    assert changes > 50
