"""Orders in one series, through the real service."""

import pytest

from pixl import Bust, Cancel, Close, KillSwitch, MassCancel, Order, Quote, Replace
from pixl_engine.messages.vocabulary import SECOND
from tests.fix import CALL, FixPeer, brief, new_order, utc
from tests.venue import START, SYMBOL, order, take

SIZES = 150, 39, 38, 14, 151


async def sell(venue, qty, id="S", price=10000):
    await (maker := await venue.client("MM2A")).send(order(id, "sell", qty, price))
    await maker.close()


async def test_an_acknowledgement_repeats_the_order(broker):
    more = "204=8|77=C|1=ACCT|59=0|109=X|439=501|440=SUB|21=1|58=not repeated"
    ack = await broker.one("D", f"50=DESK|115=CLIENT|{new_order('B', more=more)}")
    assert {tag: value for tag, value in ack.items() if tag > 9 or tag in (1, 6)} == {
        35: "8",
        34: "2",
        49: "PHLX",
        56: "BRKA",
        52: utc(START),
        57: "DESK",
        128: "CLIENT",
        37: "000001",
        11: "B",
        17: "E1",
        20: "0",
        150: "0",
        39: "0",
        60: utc(START),
        55: "XYZ",
        541: "20271217",
        201: "1",
        202: "50",
        54: "1",
        38: "10",
        40: "2",
        44: "1.00",
        204: "8",
        77: "C",
        1: "ACCT",
        59: "0",
        109: "X",
        439: "501",
        440: "SUB",
        14: "0",
        151: "10",
        6: "0",
    }


@pytest.mark.parametrize(
    ("origin", "capacity"),
    [(0, "customer"), (8, "professional"), (5, "market_maker")]
    + [(origin, "broker_dealer") for origin in (1, 2, 4, 7)],
)
async def test_each_origin_has_its_capacity(venue, maker, origin, capacity):
    messages = (await venue.feed()).messages()
    await maker.one("D", new_order("B", more=f"204={origin}"))
    assert (await take(messages, 1))[0].capacity == capacity


@pytest.mark.parametrize(
    "series",
    [
        "55=xyz|167=OPT|200=202712|205=17|201=1|202=50.000",
        "55=XYZ|200=202712|541=20271217|201=1|202=0050.",
    ],
)
async def test_a_series_and_a_size_as_other_engines_write_them(venue, broker, series):
    messages = (await venue.feed()).messages()
    await broker.one("D", f"11=B|{series}|54=1|38=10.00|40=2|44=.5|204=0")
    [shown] = await take(messages, 1)
    assert (shown.symbol, shown.qty, shown.price) == (SYMBOL, 10, 5000)


async def test_sizes_through_fills_a_replace_and_a_cancel(venue, broker):
    await broker.one("D", new_order("B"))
    await sell(venue, 3)
    [fill] = await broker.news()
    assert fill.only(*SIZES, 32, 31, 17) == "1 1 10 3 7 3 1.00 1B"
    replies = await broker.ask("G", f"41=B|{new_order('B2', qty=20, price='1.01')}")
    assert brief(replies, *SIZES, 11, 41, 44) == ["E E 10 3 7 B2 B 1.00", "5 1 20 3 17 B2 B 1.01"]
    await sell(venue, 5, "S2")
    replies = await broker.ask("F", "11=C|41=B2")
    assert brief(replies, *SIZES, 11, 41, 37) == [
        "1 1 20 8 12 B2 - 000001",
        "4 4 20 8 0 C B2 000001",
    ]


async def test_market_and_ioc_orders_never_rest(venue, broker):
    await sell(venue, 14)
    replies = await broker.ask("D", f"11=M|{CALL}|54=1|38=10|40=1|44=0|204=0")
    replies += await broker.ask("D", new_order("I", more="59=3|204=0"))
    assert brief(replies, *SIZES, 58) == [
        *("0 0 10 0 10 -", "2 2 10 10 0 -"),
        *("0 0 10 0 10 -", "1 1 10 4 6 -", "4 4 10 4 0 ioc"),
    ]


@pytest.mark.parametrize(
    ("old", "new", "reason", "text"),
    [
        ("40=2", "40=3|99=1", 0, "OrdType (40) must be 1 (market) or 2 (limit): there are no stop"),
        ("40=2", "40=4", 0, "no stop orders"),
        ("40=2", "40=2|99=1", 0, "StopPx (99) is not supported"),
        *(("204=0", f"204=0|59={tif}", 0, "there are no GTC") for tif in "12456"),
        ("204=0", "204=0|18=G", 0, "all-or-none"),
        ("204=0", "204=0|18=f", 0, "intermarket sweeps"),
        ("204=0", "204=0|79=MM1", 0, "no directed orders"),
        ("204=0", "204=0|110=5", 0, "no minimum quantities"),
        ("204=0", "204=0|111=5", 0, "no reserve orders"),
        ("204=0", "204=0|432=20270101", 0, "good till a date"),
        ("204=0", "204=0|9373=S", 0, "PIXL is the only auction"),
        ("204=0", "204=3", 0, "CustomerOrFirm (204) must be one of 0, 1, 2, 4, 5, 7, 8"),
        ("|204=0", "", 0, "CustomerOrFirm (204) is missing"),
        ("204=0", "204=5", 0, "not_permitted: only a firm assigned to XYZ"),
        ("204=0", "204=0|167=FUT", 0, "SecurityType (167) must be OPT"),
        ("54=1", "54=5", 0, "Side (54) must be 1 (buy) or 2 (sell)"),
        ("38=10", "38=1.5", 0, "bad_qty: OrderQty (38) must be a whole number"),
        ("38=10", "38=-10", 0, "bad_qty"),
        ("38=10", "38=1000000", 0, "bad_qty"),
        ("|44=1.00", "", 0, "Price (44) is missing"),
        ("44=1.00", "44=1.00001", 0, "at most four decimal places"),
        ("44=1.00", "44=1.005", 0, "bad_price"),
        ("40=2", "40=1", 0, "Price (44) must be left out of a market order"),
        ("|541=20271217", "", 0, "MaturityDate (541) is missing"),
        ("541=20271217", "200=202712", 0, "MaturityDay (205) is missing"),
        ("541=20271217", "541=20271217|205=18", 0, "must agree with tags 200 and 205"),
        ("541=20271217", "541=21271217", 1, "no series has that expiry and strike"),
        ("541=20271217", "541=20271317", 1, "which is no date"),
        ("202=50", "202=50.0001", 1, "no series has that expiry and strike"),
        ("202=50", "202=51", 1, "XYZ271217C00051000 is not listed"),
        ("55=XYZ", "55=+1 XYZ271217P00050000 +1 XYZ", 1, "Symbol (55) must be a root"),
        ("11=B", "11=" + "B" * 31, 0, "1 to 30 printable ASCII"),
        ("11=B", "11=caf\xe9", 0, "1 to 30 printable ASCII"),
        ("11=B", "50=mm1|11=B", 0, "names another firm: this login trades for BRK"),
        ("11=B", "43=Y|122=20260615-13:30:00|11=B", 0, "before the trading day began"),
    ],
)
async def test_what_cannot_be_done_is_rejected_with_its_cause(broker, old, new, reason, text):
    reject = await broker.one("D", sent := new_order("B").replace(old, new))
    assert reject.only(150, 39, 37, 14, 151, 103) == f"8 8 NONE 0 0 {reason}"
    assert text in reject[58]
    assert f"11={reject[11]}|" in sent
    assert (await broker.one("D", new_order("B")))[150] == "0"


async def test_a_duplicate_id_leaves_the_first_order_as_it_was(venue, broker):
    await broker.one("D", new_order("B"))
    await sell(venue, 4)
    await broker.news()
    reject = await broker.one("D", f"97=Y|{new_order('B', qty=3)}")
    assert reject.only(37, 103, *SIZES) == "000001 6 8 1 10 4 6"
    assert (await broker.one("F", "11=C|41=B")).only(*SIZES) == "4 4 10 4 0"


async def test_an_order_named_by_a_former_id_is_not_said_to_have_ended(venue, broker):
    await broker.one("D", new_order("B"))
    await broker.ask("G", f"41=B|{new_order('B2', qty=20)}")
    assert (await broker.one("F", "11=C|41=B")).only(35, 37, 39) == "9 000001 0"
    await broker.one("F", "11=C|41=B2")
    assert (await broker.one("F", "11=C|41=B")).only(35, 37, 39) == "9 NONE 4"


async def test_cancel_rejects_say_what_became_of_the_order(venue, broker):
    for id_ in "filled", "gone":
        await broker.one("D", new_order(id_))
    await sell(venue, 10)
    await broker.ask("F", "11=C|41=gone")
    rejects = [await broker.one("F", f"11=C|41={id_}") for id_ in ("filled", "gone", "never")]
    rejects.append(await broker.one("G", f"41=filled|{new_order('R')}"))
    assert brief(rejects, 35, 37, 11, 41, 39, 434, 102) == [
        "9 000001 C filled 2 1 0",
        "9 NONE C gone 4 1 0",
        "9 NONE C never 8 1 1",
        "9 000001 R filled 2 2 0",
    ]


@pytest.mark.parametrize(
    ("old", "new", "text"),
    [
        ("54=1", "54=2", "Side (54) must stay as it is"),
        ("201=1", "201=0", "a replace cannot move it"),
        (CALL, "55=ABC", "a replace cannot move it"),
        ("204=0", "204=1", "CustomerOrFirm (204) must stay"),
        ("204=0", "204=0|59=3", "TimeInForce (59) must stay"),
        ("204=0", "204=0|59=1", "no GTC"),
        ("204=0", "204=0|9373=P", "AuctionType (9373) must stay"),
        ("204=0", "204=0|9371=1", "only for the initiating order"),
        ("40=2|44=1.00", "40=1", "OrdType (40) must stay"),
        ("38=10|", "", "OrderQty (38) is missing"),
        ("40=2|", "", "OrdType (40) is missing"),
        ("11=B2", "11=B", "duplicate_id"),
    ],
)
async def test_a_replace_changes_only_price_and_size(broker, old, new, text):
    await broker.one("D", new_order("B"))
    reject = await broker.one("G", f"41=B|{new_order('B2')}".replace(old, new))
    assert (reject.only(35, 39, 434, 102), text in reject[58]) == ("9 0 2 2", True)
    assert brief(await broker.ask("G", "41=B|11=B3|38=4|40=2|44=0.9"), 150, 39) == ["E E", "5 5"]


async def test_commands_in_one_write_are_answered_in_order(broker):
    steps = [("D", new_order("B")), ("G", f"41=B|{new_order('B2')}"), ("F", "11=C|41=B2")]
    broker.writer.write(b"".join(broker.message(*step) for step in steps))
    assert brief(await broker.news(), 150, 11) == ["0 B", "E B2", "5 B2", "4 C"]


async def test_a_bust_lowers_what_has_filled_and_puts_nothing_back(venue, broker):
    operator = await venue.client("OPS")
    await broker.one("D", new_order("B"))
    await sell(venue, 3)
    await broker.ask("G", f"41=B|{new_order('B2')}")
    await sell(venue, 2, "S2")
    await operator.send(Bust(1, "caf\xe9 | 10=000"))
    await sell(venue, 5, "S3")
    await operator.send(Bust(3))
    replies = await broker.news()
    assert brief(replies, 20, 17, 19, 11, 32, *SIZES) == [
        "0 2B - B2 2 1 1 10 5 5",
        "1 X1B 1B B2 3 1 1 10 2 5",
        "0 3B - B2 5 1 4 10 7 0",
        "1 X3B 3B B2 5 4 4 10 2 0",
    ]
    assert replies[1][58] == r"operator: caf\xe9 | 10=000"


@pytest.mark.parametrize(
    ("user", "command", "reason"),
    [
        ("OPS", Close(), "market_closed"),
        ("OPS", KillSwitch("BRK"), "kill_switch"),
        ("BRKB", MassCancel(), "mass_cancel"),
        ("BRKB", Cancel("B"), "requested"),
    ],
)
async def test_a_cancel_that_was_not_asked_for_says_why(venue, broker, user, command, reason):
    await broker.one("D", new_order("B"))
    await (await venue.client(user)).send(command)
    assert brief(await broker.news(), *SIZES, 11, 41, 58) == [f"4 4 10 0 0 B - {reason}"]


async def test_self_trade_prevention_restates_an_order_that_it_shrinks(venue):
    await venue.restart(BRK='self_trade = "decrement"')
    broker = await FixPeer.log_on(venue, "BRKA")
    await broker.one("D", new_order("B"))
    replies = await broker.ask("D", new_order("S", side=2, qty=4))
    assert brief(replies[1:], 11, *SIZES, 378) == ["B D 0 6 0 6 5", "S 4 4 4 0 0 -"]


async def test_colleagues_on_either_gateway_change_each_others_orders(venue, broker):
    native, colleague = await venue.client("BRKB"), await FixPeer.log_on(venue, "BRKF")
    await broker.one("D", new_order("B"))
    await native.send(Replace("B", "B2", 9900, 12))
    assert brief(await colleague.ask("G", "41=B2|11=B3|38=13|40=2|44=0.98"), 150) == ["E", "5"]
    assert (await colleague.one("F", "11=C|41=B3")).only(11, 41, 37) == "C B3 000001"
    assert brief(await broker.news(), 150, 11, 41, 38, 44) == [
        "5 B2 B 12 0.99",
        "5 B3 B2 13 0.98",
        "4 B3 - 13 0.98",
    ]
    ticket = await native.enter(order("N"))
    await sell(venue, 4)
    assert (await broker.one("F", "11=C|41=N")).only(*SIZES, 55) == "4 4 10 4 0 XYZ"
    assert len(await ticket.fills()) == 1


async def test_a_drop_copy_gets_the_whole_firms_reports_even_from_before_its_logon(venue, broker):
    own = [await broker.one("D", new_order("B"))]
    native = await venue.client("BRKB")
    await native.send(Order("N", SYMBOL, "sell", 14, "professional", 10000, account="X"))
    await native.send(Replace("N", "N2", 10100, 15))
    await native.send(Cancel("N2"))
    own += await broker.ask("D", new_order("B"))
    await sell(venue, 1)
    copy = await FixPeer.log_on(venue, "DROP")
    copy.send("2", "7=1|16=0")
    _, *copies, _ = await copy.take(9)
    assert brief(copies, 11, 54, *SIZES, 44, 204, 1) == [
        "B 1 0 0 10 0 10 1.00 0 -",
        "N 2 0 0 14 0 14 1.00 8 X",
        "B 1 2 2 10 10 0 1.00 0 -",
        "N 2 1 1 14 10 4 1.00 8 X",
        "N2 2 5 1 15 10 5 1.01 8 X",
        "N2 2 4 4 15 10 0 1.01 8 X",
        "B 1 8 2 10 10 0 1.00 0 -",
    ]
    assert brief(own, 17) == [one[17] for one in copies if one[11] == "B"]
    assert "not_permitted" in (await copy.ask("D", new_order("D")))[0][58]


async def test_a_drop_copy_gets_each_fill_of_a_quote_on_its_own(venue, broker):
    venue.config.write_text(venue.config.read_text().replace('"BRK"\nrole', '"MM1"\nrole'))
    await venue.restart()
    copy, maker = await FixPeer.log_on(venue, "DROP"), await venue.client("MM1A")
    await maker.send(Quote(SYMBOL, 10000, 10, 11000, 10, "label"))
    await sell(venue, 4)
    await (await venue.client("OPS")).send(Bust(1))
    await maker.send(MassCancel())
    venue.clock.advance(SECOND)
    assert brief(await copy.news(), 11, 37, 20, 32, *SIZES) == [
        "label NONE 0 4 1 1 10 4 6",
        "label NONE 1 4 4 4 4 0 0",
    ]


async def test_orders_of_one_shape_keep_their_own_account_and_side(broker, maker):
    for number in range(6):
        for peer, account in (broker, "B"), (maker, f"M{number // 4}"):
            side = 1 + number % 2
            order = new_order(f"O{number}", side, price=f"{side}.00", more=f"204=1|1={account}")
            assert (await peer.one("D", order)).only(150, 1, 54) == f"0 {account} {side}"
