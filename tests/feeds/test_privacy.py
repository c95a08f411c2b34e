"""On random days, nothing that is public, or is told to one firm, depends on another's secrets."""

import re
from functools import cache
from random import Random

import pytest
from msgspec import json, structs

from pixl import BestQuote, ComplexPan, Pan, to_dollars
from pixl.reports.firm_explanation import explain_to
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


def played(script):
    exchange = Exchange()
    return [structs.replace(x, events=exchange.apply(x.command, x.sender, x.at)) for x in script]


def told_to(firm, steps):
    """The firm's auction results, and what `pixl explain --firm` gives it of each auction."""
    results, explanations = [], []
    for index, step in enumerate(steps):
        for event in step.events:
            if type(event) is events.AuctionResult and event.firm == firm:
                results.append(event)
            elif type(event) is events.AuctionStarted:
                explanations.append(explain_to(firm, "today", event, iter(steps[index:])))
    assert len(results) > 3
    return results, explanations


def firms_in(day):
    return ["BRK", "F1" if day[0] == "simple" else "MM1"]


@days
def test_what_a_firm_is_told_names_no_other_firm_or_its_orders(day):
    def disguised(step, firm):
        if step.sender.firm == firm:
            return step
        text = json.encode(step).decode()
        others = rf'"((?!{firm}")(?:BRK|F|MM|BD|CU|[OAIor])[0-9A-B]*)"'
        return json.decode(re.sub(others, r'"other-\1"', text), type=Step)

    steps = played(script_of(day))
    for firm in firms_in(day):
        told = told_to(firm, played([disguised(step, firm) for step in script_of(day)]))
        assert told == told_to(firm, steps)


@days
def test_what_a_firm_is_told_shows_no_response_that_did_not_trade(day):
    """The added responses are too dear to trade, or are cancelled before the end."""
    steps, script = played(script_of(day)), []
    for number, step in enumerate(steps):
        script.append(step)
        for pan in (event for event in step.events if type(event) is events.Pan):
            worse = pan.stop + (100 if pan.side == "buy" else -100)
            for id_, price in (f"P{number}", worse), (f"Q{number}", pan.stop):
                terms = OPPOSITE[pan.side], price, 1, "broker_dealer"
                response = commands.Response(id_, pan.auction, *terms, qct=True)
                script.append(Step(step.at, Sender("MM3", "U"), response, []))
            script.append(Step(step.at, Sender("MM3", "U"), commands.Cancel(f"Q{number}"), []))
    busier = played(script)
    assert len(told_to("MM3", busier)[0]) > 10
    for firm in firms_in(day):
        assert told_to(firm, busier) == told_to(firm, steps)


@days
def test_a_result_and_an_explanation_agree_with_the_trades(day):
    steps = played(script_of(day))
    happened = [event for step in steps for event in step.events]
    ends = {event.auction: event for event in happened if type(event) is events.AuctionEnded}
    for firm in firms_in(day):
        results, explanations = told_to(firm, steps)
        for result in results:
            end, lines = ends[result.auction], explanations[result.auction - 1]
            own = sum(
                x.qty
                for x in happened
                if type(x) is events.Trade and (x.auction, x.symbol) == (end.auction, end.symbol)
                if getattr(x, f"{OPPOSITE[end.side]}_firm") == firm
            )
            assert sum(one.yours for one in result.prices) == own
            assert sum(one.qty for one in result.prices) == end.qty - end.unfilled
            rows = [line.split() for line in lines]
            assert all(
                [to_dollars(x.price), f"{x.qty:,}", f"{x.yours:,}"] in rows for x in result.prices
            )
            text = " ".join(lines)
            losses = [why for why in ("priority", "price") if f"lost on {why}" in text]
            assert next(iter(losses), None) == result.lost_on
