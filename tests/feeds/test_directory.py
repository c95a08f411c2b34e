"""The feeds' directories, which are prepared in parts and are not in a snapshot."""

import pytest

from pixl import DirectoryEntry, OpenState, Order
from pixl_feeds.orders.decoding import OrdersDecoder
from pixl_feeds.top.decoding import TopDecoder

SERIES = [f"XYZ271217C{strike:05}000" for strike in range(25, 0, -1)]


@pytest.mark.parametrize(("feed", "decoder"), [("orders", OrdersDecoder), ("top", TopDecoder)])
async def test_each_series_keeps_its_id_through_a_restart(venue, monkeypatch, feed, decoder):
    monkeypatch.setattr("pixl_feeds.streams._PART_SIZE", 7)
    with (venue.folder / "series.csv").open("a") as file:
        file.writelines(f"{symbol}\n" for symbol in SERIES)
    await venue.restart()
    await venue.restart()
    await (await venue.client("BRKA")).send(Order("B", SERIES[-1], "buy", 1, "customer", 100))

    _, stream = await venue.whole_stream("FEED", f"{feed}_feed")
    *messages, last = filter(None, map(decoder().decode, stream))
    for kind in DirectoryEntry, OpenState:
        listed = [(one.option_id, one.symbol) for one in messages if isinstance(one, kind)]
        assert listed[2:] == list(enumerate(SERIES, 3))
    assert (last.option_id, last.symbol) == (27, SERIES[-1])
