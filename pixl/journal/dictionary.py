"""The preset dictionary of format 2: typical steps, which the compressor takes as already seen.

A quiet venue commits one step at a time, and so short a record has little in it that repeats. With
the dictionary, its names and usual values are stored as references, which halves its size.

The dictionary is part of the format, and no record can be read without these exact bytes. So never
edit it, not even when a message changes. A field that it lacks only compresses a little less well.
"""

from typing import Final

from msgspec import json, msgpack

_STEPS: Final = r"""[
[1800000000123456789,["FIRM","USER"],{"type":"order","id":"S3","symbol":"SPY270115C00600000",
 "side":"sell","qty":501,"capacity":"customer","price":10000},[{"type":"rejected",
 "at":1800000000123456789,"firm":"FIRM","id":"S3","reason":"bad_qty",
 "text":"qty must be at most 500, your firm's maximum size","user":"USER"}],null],
[1800000000123456789,["",""],{"type":"tick"},[{"type":"allocated","at":1800000000123456789,
 "auction":1,"market":{"bid":9700,"ask":10300},"booked_price":null,"prices":[{"price":10100,
 "way":"final","leaves":100,"sizes":{"market_maker":115},"claims":[{"kind":"response","firm":"FIRM",
 "id":"R","capacity":"market_maker","price":10100,"qty":70,"counted":70,"filled":37,"is_new":true},
 {"kind":"response","firm":"FIRM","id":"R","capacity":"market_maker","price":10100,"qty":45,
 "counted":45,"filled":23,"is_new":true}],"shares":{"entitlement":40,"market_maker":60},
 "competitors":2,"percent":40}]},{"type":"trade","at":1800000000123456789,"trade":2,
 "symbol":"SPY270115C00600000","price":10100,"qty":37,"buy_firm":"FIRM","buy_id":"A",
 "buy_leaves":23,"sell_firm":"FIRM","sell_id":"R","sell_leaves":33,"buy_user":"USER",
 "sell_user":"USER","auction":1,"basis":"market_maker","condition":"a"},{"type":"cancelled",
 "at":1800000000123456789,"firm":"FIRM","id":"R","qty":33,"reason":"auction_ended",
 "symbol":"SPY270115C00600000","side":"sell","user":"USER"},{"type":"auction_ended",
 "at":1800000000123456789,"auction":1,"reason":"timer","symbol":"SPY270115C00600000","side":"buy",
 "qty":100,"stop":10100,"responders":2,"improvement":2000000}],null],
[1800000000123456789,["FIRM","USER"],{"type":"pixl","id":"A","contra_id":"AI",
 "symbol":"SPY270115C00600000","side":"buy","qty":100,"capacity":"customer",
 "contra_capacity":"broker_dealer","stop":10200},[{"type":"accepted","at":1800000000123456789,
 "firm":"FIRM","id":"A","user":"USER","auction":1},{"type":"accepted","at":1800000000123456789,
 "firm":"FIRM","id":"AI","user":"USER","auction":1},{"type":"auction_started",
 "at":1800000000123456789,"auction":1,"symbol":"SPY270115C00600000","side":"buy","qty":100,
 "firm":"FIRM","id":"A","contra_id":"AI","capacity":"customer","stop":10200,"nwt":10200,
 "surrender":false,"book":{"bid":9600,"ask":10400},"market":{"bid":9700,"ask":10300},
 "benchmark":10300},{"type":"pan","at":1800000000123456789,"auction":1,
 "symbol":"SPY270115C00600000","side":"buy","qty":100,"stop":10200}],null],
[1800000000123456789,["FIRM","USER"],{"type":"response","id":"R","auction":0,"side":"sell",
 "price":10100,"qty":70,"capacity":"market_maker","symbol":"SPY270115C00600000"},
 [{"type":"accepted","at":1800000000123456789,"firm":"FIRM","id":"R","user":"USER","auction":1},
 {"type":"rival_entered","at":1800000000123456789,"auction":1,"kind":"response","firm":"FIRM",
 "id":"R","capacity":"market_maker","price":10100,"qty":70,"leaves":70}],null],
[1800000000123456789,["","SIP"],{"type":"away","symbol":"SPY270115C00600000","bid":9700,
 "ask":10300},[],null],
[1800000000123456789,["FIRM","USER"],{"type":"order","id":"F1","symbol":"SPY270115C00600000",
 "side":"sell","qty":10,"capacity":"customer","price":10200},[{"type":"accepted",
 "at":1800000000123456789,"firm":"FIRM","id":"F1","user":"USER"}],["entry",11,[["F1",10,
 "40=2\u000144=1.02\u0001",["","55=SPY\u0001541=20270115\u0001201=1\u0001202=600\u000154=2\u0001",
 "204=0\u0001",[]]]]]],
[1800000000123456789,["FIRM","USER"],{"type":"replace","id":"B1","new_id":"B2","price":9900,
 "qty":20},[{"type":"replaced","at":1800000000123456789,"firm":"FIRM","id":"B1","new_id":"B2",
 "price":9900,"qty":20,"leaves":20,"symbol":"SPY270115C00600000","side":"buy","user":"USER"}],null],
[1800000000123456789,["FIRM","USER"],{"type":"order","id":"S1","symbol":"SPY270115C00600000",
 "side":"sell","qty":4,"capacity":"market_maker","price":9900},[{"type":"accepted",
 "at":1800000000123456789,"firm":"FIRM","id":"S1","user":"USER"},{"type":"trade",
 "at":1800000000123456789,"trade":7,"symbol":"SPY270115C00600000","price":9900,"qty":4,
 "buy_firm":"FIRM","buy_id":"B2","buy_leaves":16,"sell_firm":"FIRM","sell_id":"S1","sell_leaves":0,
 "buy_user":"USER","sell_user":"USER"},{"type":"displayed","at":1800000000123456789,"order":1,
 "symbol":"SPY270115C00600000","side":"buy","price":9900,"qty":20,"leaves":16,"capacity":"customer",
 "status":"open"},{"type":"top","at":1800000000123456789,"symbol":"SPY270115C00600000","bid":9900,
 "bid_qty":16}],null],
[1800000000123456789,["FIRM","USER"],{"type":"cancel","id":"B2"},[{"type":"cancelled",
 "at":1800000000123456789,"firm":"FIRM","id":"B2","qty":16,"reason":"requested",
 "symbol":"SPY270115C00600000","side":"buy","user":"USER"},{"type":"displayed",
 "at":1800000000123456789,"order":1,"symbol":"SPY270115C00600000","side":"buy","price":9900,
 "qty":20,"leaves":0,"capacity":"customer","status":"cancelled"}],null],
[1800000000123456789,["FIRM","USER"],{"type":"order","id":"B1","symbol":"SPY270115C00600000",
 "side":"buy","qty":10,"capacity":"customer","price":10000},[{"type":"accepted",
 "at":1800000000123456789,"firm":"FIRM","id":"B1","user":"USER"},{"type":"displayed",
 "at":1800000000123456789,"order":1,"symbol":"SPY270115C00600000","side":"buy","price":10000,
 "qty":10,"leaves":10,"capacity":"customer","status":"open"}],null],
[1800000000123456789,["FIRM","USER"],{"type":"quotes","id":"Q","quotes":[{"type":"quote",
 "symbol":"SPY270115C00600000","bid":9600,"bid_qty":50,"ask":10400,"ask_qty":50}]},
 [{"type":"accepted","at":1800000000123456789,"firm":"FIRM","id":"Q","user":"USER"}],null],
[1800000000123456789,["FIRM","USER"],{"type":"quote","symbol":"SPY270115P00600000","bid":400,
 "bid_qty":10,"ask":500,"ask_qty":10},[{"type":"top","at":1800000000123456789,
 "symbol":"SPY270115P00600000","bid":400,"bid_qty":10,"ask":500,"ask_qty":10}],null]
]"""

DICTIONARY: Final = msgpack.encode(json.decode(_STEPS))
