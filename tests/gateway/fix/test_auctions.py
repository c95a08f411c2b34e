"""Pairs, responses and strategies, through the real service."""

import pytest

from pixl import Away, Bust, Order, Quote, ShortSaleRestriction, StockResult
from pixl_engine.messages import events
from pixl_engine.messages.vocabulary import SECOND
from tests.fix import CALL, CALL_LEG, PUT_LEG, STOCK_LEG, FixPeer, brief, legs, new_order, pair
from tests.venue import BUY_WRITE, MIDNIGHT, OTHER_SYMBOL, STRADDLE, SYMBOL, take

RATIO = legs((PUT_LEG, 2, 1), (CALL_LEG, 1, 2))
RATIO_REVERSED = legs((PUT_LEG, 1, 1), (CALL_LEG, 2, 2))
LEG = 654, 54, 32, 31, 150, 38, 14, 151


def complex_pair(
    of=RATIO, head="9371=2|9372=-1.02", agency="40=2|44=1.05|204=0", contra="40=2|44=-1.02|204=1"
):
    return f"9373=P|{head}|73=2|67=1|11=A|38=10|{agency}|67=2|11=I|38=10|{contra}|{of}"


def last(venue, *kinds):
    return [e for step in venue.steps() for e in step.events if isinstance(e, kinds)][-1]


async def test_a_simple_auction(venue, broker, maker):
    assert brief(await broker.ask("E", pair()), 11, 150, 54, 57, 9370, 9371, 9372) == [
        "A 0 1 BRK 1 2 1.02",
        "I 0 2 BRK 1 2 1.02",
    ]
    for id_, price, qty, auction in ("R1", "1.01", 30, "9370=1"), ("R2", "1.02", 50, "9370=0"):
        ack = await maker.one("D", new_order(id_, 2, qty, price, f"204=5|9373=P|{auction}"))
        assert ack.only(150, 9370) == "0 1"
    venue.clock.advance(SECOND)
    assert brief(await broker.news(), 11, 17, 150, 32, 31, 14, 151, 9370) == [
        "A b1B 1 30 1.01 30 70 1",
        "A c2B 1 35 1.02 65 35 1",
        "I c2S 1 35 1.02 35 65 1",
        "A b3B 2 35 1.02 100 0 1",
        "I E3 4 - - 35 0 -",
    ]
    assert brief(await maker.news(), 11, 150, 32, 14, 151, 58) == [
        "R1 2 30 30 0 -",
        "R2 1 35 35 15 -",
        "R2 4 - 35 0 auction_ended",
    ]


@pytest.mark.parametrize(
    ("head", "contra", "terms"),
    [
        ("9371=2|9372=1.02", "40=2|44=1.02", (10200, 10200, False)),
        ("9371=2|9372=0.99", "40=2|44=1.02", (10200, 9900, False)),
        ("9371=1", "40=2|44=1.02", (10200, None, False)),
        ("9371=1", "40=1", (10300, None, False)),
        ("9371=2|9372=1.00", "40=1", (10300, 10000, False)),
        ("9378=Y", "40=2|44=1.02", (10200, 10200, True)),
    ],
)
async def test_how_the_initiator_competes(venue, broker, head, contra, terms):
    await (await venue.client("SIP")).send(Away(SYMBOL, 9700, 10300))
    await broker.ask("E", pair(f"9373=P|{head}", contra=f"{contra}|204=1"))
    started = last(venue, events.AuctionStarted)
    assert (started.stop, started.nwt, started.surrender) == terms


@pytest.mark.parametrize(
    ("origins", "agency", "side"), [("10", "Y", "sell"), ("01", "X", "buy"), ("18", "X", "buy")]
)
@pytest.mark.parametrize("starts", ["67=1|11=X 67=2|11=Y", "11=X|67=1 11=Y|67=2"])
async def test_the_agency_order_is_the_customers_or_else_the_first(
    venue, broker, origins, agency, side, starts
):
    orders = [
        f"{start}|38=5|40=2|44=1.00|54={number}|{CALL}|204={origin}"
        for number, (start, origin) in enumerate(zip(starts.split(), origins, strict=True), 1)
    ]
    await broker.ask("E", f"66=L|73=2|{'|'.join(orders)}|9371=1|9373=P")
    started = last(venue, events.AuctionStarted)
    assert (started.id, started.side) == (agency, side)


@pytest.mark.parametrize("lifetime", ["59=0", "59=1"])
async def test_both_orders_of_a_pair_become_ioc(broker, lifetime):
    acks = await broker.ask("E", pair().replace("59=3", lifetime))
    assert brief(acks, 150, 59) == ["0 3", "0 3"]
    replies = await broker.ask("G", f"41=I|{new_order('I2', 2, 100, '1.01', lifetime)}")
    assert brief(replies, 150, 59) == ["E 3", "5 3"]


async def test_two_customers_cross_at_once(broker):
    replies = await broker.ask("E", pair(contra="40=2|44=1.02|204=0"))
    assert brief(replies, 11, 150, 31, 9370) == ["A 0 - -", "I 0 - -", "A 2 1.02 -", "I 2 1.02 -"]


@pytest.mark.parametrize(
    ("sent", "text"),
    [
        (pair("9373=S|9371=1"), "PIXL is the only auction"),
        (pair("9371=1"), "AuctionType (9373) is missing"),
        (pair("9373=P"), "NWTType (9371) must be given"),
        (pair("9373=P|9371=1|9378=Y"), "not both"),
        (pair("9373=P|9371=2"), "NWTPrice (9372) must be given exactly when"),
        (pair("9373=P|9371=1|9372=1"), "NWTPrice (9372) must be given exactly when"),
        (pair("9373=P|9371=2|9372=1.03"), "bad_nwt"),
        (pair(agency="40=2|44=1.01|204=0"), "stop_out_of_range"),
        (pair(agency="40=2|44=1.01|204=0", contra="40=2|44=1.02|204=0"), "at most $1.01"),
        (pair(contra="40=1|204=0"), "is needed in at least one order"),
        (pair(contra="40=2|44=1.02|204=1|18=G"), "all-or-none"),
        (pair(contra="40=2|44=1.02|204=1|109=mm1"), "solicited_maker"),
        (pair().replace("59=3", "59=2"), "TimeInForce (59) must be"),
        (pair().replace("38=100", "38=99", 1), "must be the same in both orders"),
        (pair().replace("54=2", "54=1"), "one order must buy the series that the other sells"),
        (pair().replace("201=1", "201=0", 1), "one order must buy the series"),
        (pair().replace("50=BRK", "50=MM1", 1), "names another firm"),
    ],
)
async def test_a_bad_pair_gets_a_reject_for_each_order(broker, sent, text):
    replies = await broker.ask("E", sent)
    assert brief(replies, 11, 150) == ["A 8", "I 8"]
    assert all(text in reply[58] for reply in replies)


async def test_all_or_none_is_taken_on_the_agency_order_and_a_list_is_not(broker):
    assert brief(await broker.ask("E", pair(agency="40=1|204=0|18=G")), 150) == ["0", "0"]
    reject = await broker.one("E", f"9373=P|73=1|{new_order('X')}")
    assert "NoOrders (73) must be 2" in reject[58]
    long_list = "|".join(new_order(f"X{number}") for number in range(500))
    assert brief(await broker.ask("E", f"9373=P|73=500|{long_list}"), 150) == ["8"] * 10


async def test_only_the_initiating_order_changes_and_only_for_the_better(venue, broker):
    pans = (await venue.feed()).pans()
    await broker.ask("E", pair())
    replies = await broker.ask("G", f"41=I|{new_order('I2', 2, 100, '1.01', '9371=2|9372=0.99')}")
    assert brief(replies, 150, 11, 41, 44, 9372) == ["E I2 I 1.02 1.02", "5 I2 I 1.01 0.99"]
    assert [pan.stop for pan in await take(pans, 2)] == [10200, 10100]
    rejects = [
        await broker.one(kind, fields)
        for kind, fields in [
            ("G", f"41=I2|{new_order('I3', 2, 100, '1.02', '9371=1')}"),
            ("G", f"41=I2|{new_order('I3', 2, 90, '1.00', '9371=1')}"),
            ("G", f"41=I2|{new_order('A', 2, 100, '1.00', '9371=1')}"),
            ("G", f"41=A|{new_order('A2', 1, 100)}"),
            ("F", "11=C|41=A"),
            ("F", "11=C|41=I2"),
        ]
    ]
    assert set(brief(rejects, 35, 39, 102)) == {"9 0 2"}
    reasons = [reject[58].partition(":")[0] for reject in rejects]
    assert reasons == ["not_improved", "malformed", "duplicate_id", *["not_cancellable"] * 3]
    replies = await broker.ask("G", "41=I2|11=I3|38=100|40=1|9371=1")
    assert replies[1].only(150, 40, 44, 9371, 9372) == "5 2 1.01 1 -"
    assert last(venue, events.AuctionImproved).nwt is None
    venue.clock.advance(SECOND)
    assert brief(await broker.news(), 11, 150, 31) == ["A 2 1.01", "I3 2 1.01"]


@pytest.mark.parametrize(
    ("kinds", "sent", "price"),
    [(("E", "G"), pair(), "1.01"), (("EB", "AC"), complex_pair(), "-1.01")],
    ids=["simple", "complex"],
)
async def test_an_improvement_need_give_only_its_prices(venue, broker, kinds, sent, price):
    [ack, _] = await broker.ask(kinds[0], sent)
    _, done = await broker.ask(kinds[1], f"11=I2|41=I|44={price}|9371=2|9372={price}")
    assert done.only(150, 38, 40, 44) == f"5 {ack[38]} 2 {price}"
    _, done = await broker.ask(kinds[1], "11=I3|41=I2|9371=1")
    assert done.only(150, 44, 9371) == f"5 {price} 1"
    venue.clock.advance(SECOND)
    await broker.news()
    assert (await broker.one(kinds[1], f"11=I4|41=I3|44={price}")).only(35, 102) == "9 0"


@pytest.mark.parametrize(
    ("old", "new", "text"),
    [
        ("9370=1", "9370=2", "that auction has not started"),
        ("201=1", "201=0", f"auction 1 is in {SYMBOL}, not {OTHER_SYMBOL}"),
        (
            "201=1|202=50|54=2|38=10|40=2|44=1.00|204=5|9373=P|9370=1",
            "201=0|202=50|54=2|38=1|40=2|44=1|204=5|9373=P",
            "no auction is running",
        ),
        ("40=2|44=1.00", "40=1", "a response has a price"),
        ("54=2", "54=1", "wrong_side"),
    ],
)
async def test_a_response_must_fit_a_running_auction(broker, maker, old, new, text):
    await broker.ask("E", pair())
    reject = await maker.one("D", new_order("R", 2, more="204=5|9373=P|9370=1").replace(old, new))
    assert (reject[150], text in reject[58]) == ("8", True)


async def test_a_cancel_at_the_deadline_is_too_late(venue, broker, maker):
    await broker.ask("E", pair())
    await maker.one("D", new_order("R", 2, 10, "1.03", "204=5|9373=P"))
    venue.clock.skip_to(venue.clock.now() + SECOND)
    assert brief(await maker.ask("F", "11=C|41=R"), 35, 39, 102) == ["8 4 -", "9 4 0"]


async def quote_legs(venue, size=50):
    maker = await venue.client("MM2A")
    for symbol in SYMBOL, OTHER_SYMBOL:
        await maker.send(Quote(symbol, 9500, size, 10500, size))


async def test_a_complex_auction_is_reported_leg_by_leg(venue, broker, maker):
    await quote_legs(venue)
    acks = await broker.ask("EB", complex_pair())
    assert brief(acks, 11, 442, 167, 44, 107) == [
        f"A 3 MLEG 1.05 -1 {OTHER_SYMBOL} +2 {SYMBOL}",
        f"I 3 MLEG -1.02 +1 {OTHER_SYMBOL} -2 {SYMBOL}",
    ]
    await maker.one("AB", f"11=R|38=5|40=2|44=-1.01|204=5|9373=P|{RATIO_REVERSED}")
    await maker.ask("AC", f"41=R|11=R2|38=4|40=2|44=-0.99|{RATIO_REVERSED}")
    await broker.ask("AC", "41=I|11=I2|38=10|40=2|44=-1.00|9371=2|9372=-1.00")
    venue.clock.advance(SECOND)
    reports = await broker.news()
    for id_, each, pays, units in (
        ("A", reports, 996, 10),
        ("I2", reports, -600, 6),
        ("R2", await maker.news(), -396, 4),
    ):
        fills = [one for one in each if one[11] == id_ and 32 in one]
        cents = (
            int(f[32]) * round(100 * float(f[31])) * (1 if f[54] == "1" else -1) for f in fills
        )
        assert (sum(cents), set(brief(fills, 442, 9370))) == (pays, {"2 1"})
        for leg, ratio in ("L1", 1), ("L2", 2):
            own = [fill for fill in fills if fill[654] == leg]
            assert sum(int(fill[32]) for fill in own) == int(own[-1][14]) == ratio * units
            assert all(int(fill[38]) == int(fill[14]) + int(fill[151]) for fill in own)
    assert reports[-1].only(11, 442, 150, 38, 14, 151) == "I2 3 4 10 6 0"
    assert len({one[17] for one in reports}) == len(reports)


@pytest.mark.parametrize("way", [1, -1])
async def test_the_customer_may_come_second_and_may_receive(venue, broker, way):
    firm, customer = f"40=2|44={-way}|204=1", f"40=2|44={way}|204=0"
    of = RATIO_REVERSED if way == 1 else RATIO
    await broker.ask("EB", complex_pair(of, f"9371=2|9372={-way + 0.02:.2f}", firm, customer))
    started = last(venue, events.AuctionStarted)
    assert (started.id, started.side) == ("I", "buy" if way == 1 else "sell")
    assert (started.stop, started.nwt) == (10000, 10000 - 200 * way)


async def test_an_order_that_trades_with_the_legs_books_and_its_bust(venue, broker):
    await quote_legs(venue, size=7)
    replies = await broker.ask("AB", f"11=C|38=5|40=2|44=1.15|204=0|{RATIO}")
    await (await venue.client("OPS")).send(Bust(1))
    replies += await broker.ask("F", "11=X|41=C")
    assert brief(replies, 20, *LEG) == [
        "0 - 1 - - 0 5 0 5",
        "0 L2 1 6 1.05 1 10 6 4",
        "0 L1 2 3 0.95 1 5 3 2",
        "1 L2 1 6 1.05 0 10 0 4",
        "1 L1 2 3 0.95 0 5 0 2",
        "0 - 1 - - 4 5 0 0",
    ]


@pytest.mark.parametrize(
    ("kind", "sent", "text"),
    [
        ("AB", f"54=2|{RATIO}", "give each leg the side that you trade"),
        ("AB", f"167=FUT|{RATIO}", "SecurityType (167) must be MLEG"),
        ("AB", RATIO.replace("654=L1|", ""), "must be in every leg or in none"),
        ("AB", f"9368=D|{RATIO}", "stay out of auctions"),
        ("AB", legs((CALL_LEG, 1, 1)), "bad_strategy"),
        ("AB", legs((CALL_LEG, 1, 1), (PUT_LEG, 5, 1)), "leg 2: LegSide (624) must be 1 or 2"),
        ("AB", legs((CALL_LEG, 1, 1), (PUT_LEG, 1, 1.5)), "leg 2: LegRatioQty (623)"),
        ("AB", legs((CALL_LEG, 1, 1), ("600=XYZ|608=FX", 1, 1)), "leg 2: LegCFICode (608)"),
        ("AB", legs((CALL_LEG, 2, 1), ("600=X_Y|608=ES", 1, 100)), "is not a ticker"),
        ("AB", legs((CALL_LEG, 2, 1), (STOCK_LEG, 1, 1)), "must be in shares"),
        ("AB", legs(*[(CALL_LEG, 1, 1)] * 900), "one too many"),
        ("AC", f"41=C|{RATIO_REVERSED}", "must give the order's own legs"),
        ("G", "41=C", "must be G to replace a simple order"),
    ],
    ids=lambda value: value[:30],
)
async def test_a_bad_complex_order_is_rejected_with_its_cause(broker, kind, sent, text):
    await broker.one("AB", f"11=C|38=5|40=2|44=1|204=0|{RATIO}")
    reject = await broker.one(kind, f"11=X|38=5|40=2|44=1|204=0|{sent}")
    assert reject.only(35, 150, 442) == ("8 8 3" if kind == "AB" else "9 - -")
    assert text in reject[58]


async def test_two_customers_cross_a_strategy_at_once(broker):
    replies = await broker.ask("EB", complex_pair(contra="40=2|44=-1.02|204=0"))
    assert brief(replies, 11, 150, 9370)[:2] == ["A 0 -", "I 0 -"]
    assert brief(replies[2:], 11, 150, 151) == ["A 2 0", "A 2 0", "I 2 0", "I 2 0"]


BUYS_STOCK = f"555=2|654=S|{STOCK_LEG}|624=1|623=100|654=O|{CALL_LEG}|564=O|624=2|623=1|9376=C"


def buy_write(stock_side):
    head = f"9371=1|9377={stock_side}"
    return complex_pair(BUYS_STOCK, head, "40=1|204=0|47=A", "40=2|44=-49.00|204=1|47=P")


async def stock_market(venue):
    sip = await venue.client("SIP")
    await sip.send(Away("XYZ", 500000, 500000))
    await sip.send(ShortSaleRestriction("XYZ", active=True))
    await quote_legs(venue)


async def test_a_stock_leg_fills_in_shares_and_is_broken_even_on_the_next_day(venue, broker):
    await stock_market(venue)
    await broker.ask("EB", buy_write(6))
    venue.clock.advance(SECOND)
    fills = await broker.news()
    assert brief(fills, 11, 167, 77, 47, *LEG) == [
        "A CS - A S 1 1000 50.00 2 1000 1000 0",
        "A OPT O A O 2 10 1.00 2 10 10 0",
        "I CS - P S 6 1000 50.00 2 1000 1000 0",
        "I OPT C P O 1 10 1.00 2 10 10 0",
    ]
    assert last(venue, events.StockTrade).short_sale == "exempt"
    venue.clock.advance(MIDNIGHT - venue.clock.now())
    broker = await FixPeer.log_on(venue, "BRKA")
    await broker.one("D", new_order("A"))
    await (await venue.client("STOCK")).send(StockResult(1, executed=False))
    busts = await broker.news()
    assert brief(busts, 20, 11, 19, 32, 14) == [f"1 {fill.only(11, 17, 32)} 0" for fill in fills]


@pytest.mark.parametrize("place", ["47=R|{}", "{}|47=R"])
async def test_a_stock_capacity_outside_the_orders_is_for_both(venue, broker, place):
    await stock_market(venue)
    sent = complex_pair(BUYS_STOCK, "9371=1", "40=1|204=0", "40=2|44=-49.00|204=1")
    assert brief(await broker.ask("EB", place.format(sent)), 150, 47) == ["0 R", "0 R"]


@pytest.mark.parametrize(("kind", "sent"), [("E", pair()), ("EB", complex_pair())], ids=["E", "EB"])
async def test_ignored_tags_may_stand_outside_a_pairs_orders(broker, kind, sent):
    acks = await broker.ask(kind, f"21=1|58=note|60=20260616-13:30:00|{sent}")
    assert brief(acks, 150) == ["0", "0"]


async def test_a_pair_that_opts_out_of_auctions_gets_ordinary_rejects(broker):
    assert brief(await broker.ask("EB", f"{complex_pair()}|9368=D"), 150, 442) == ["8 3", "8 3"]


async def test_a_whole_strategys_open_or_close_is_ignored(broker):
    ack = await broker.one("AB", f"11=C|77=O|38=5|40=2|44=1|204=0|{RATIO}")
    assert ack.only(150, 77) == "0 -"
    replies = await broker.ask("AC", "41=C|11=C2|77=O|38=4|40=2|44=1")
    assert brief(replies, 150) == ["E", "5"]


async def test_the_second_orders_stock_side_is_given_once(venue, broker):
    await stock_market(venue)
    rejects = await broker.ask("EB", buy_write(2).replace("204=1", "204=1|9377=5"))
    assert ["given twice, with different values" in reject[58] for reject in rejects] == [True] * 2


@pytest.mark.parametrize(("of", "sign"), [(RATIO, 1), (RATIO_REVERSED, -1)])
async def test_an_improvement_is_answered_with_the_terms_in_force(venue, broker, of, sign):
    def price(cents_better):
        return f"{-sign + cents_better / 100:.2f}"

    await quote_legs(venue)
    head, contra = f"9371=2|9372={price(3)}", f"40=2|44={price(0)}|204=1"
    await broker.ask("EB", complex_pair(of, head, "40=1|204=0", contra))
    for old, new, cents, nwt in ("I", "I2", 1, 3), ("I2", "I3", 4, 4):
        _, done = await broker.ask("AC", f"41={old}|11={new}|38=10|40=2|44={price(cents)}")
        assert done.only(150, 44, 9371, 9372) == f"5 {price(cents)} 2 {price(nwt)}"


async def test_a_restricted_short_sale_is_cancelled(venue, broker):
    await stock_market(venue)
    assert "must be the opposite" in (await broker.ask("EB", buy_write(1)))[0][58]
    await broker.ask("EB", buy_write(5))
    venue.clock.advance(SECOND)
    assert brief(await broker.news(), 11, 150, 58)[0] == "A 4 short_sale_restricted"


@pytest.mark.parametrize(
    ("symbol", "price", "sides"), [(STRADDLE, 20000, "22"), (BUY_WRITE, 490000, "51")]
)
async def test_a_drop_copy_of_a_native_complex_order(venue, symbol, price, sides):
    copy = await FixPeer.log_on(venue, "DROP")
    mark = {"qct": True, "short_sale": "short"} if symbol == BUY_WRITE else {}
    await (await venue.client("BRKB")).send(
        Order("S", symbol, "sell", 3, "customer", price, **mark)
    )
    await (await venue.client("MM1A")).send(
        Order("B", symbol, "buy", 3, "customer", price, qct=True)
    )
    ack, *fills = await copy.news()
    assert ack.only(442, 44) == f"3 -{price // 10000}.00"
    assert brief(fills, 654, 54, 150) == [f"1 {sides[0]} 2", f"2 {sides[1]} 2"]
