"""Controls that act after entry: mass cancels, the kill switch, quote protection and busts.

It may use `matching`, `state` and `messages`. The checks that come before entry are in
`matching.pre_trade`.
"""
