"""The series list: a CSV file of the series to trade, in any of the layouts that people have.

`reader` reads the file. It uses `columns` for the header, `cells` for each row's values, and
`roots` to give each root one underlying.
"""

from pixl.config.series_list.cells import read_listing
from pixl.config.series_list.reader import read_series
from pixl.config.series_list.roots import Row, SeriesList, adjusted_from, settle_roots

__all__ = ["Row", "SeriesList", "adjusted_from", "read_listing", "read_series", "settle_roots"]
