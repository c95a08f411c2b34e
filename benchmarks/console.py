"""The service's rate while its console is asked as fast as it will answer."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from threading import Event

from benchmarks.venue import Venue
from pixl.console.client import ConsoleClient
from pixl.console.messages import Login, LoginToken
from pixl_gateway.net.address import parse_address


@contextmanager
def watching(venue: Venue) -> Iterator[None]:
    address, is_over = parse_address(venue.addresses["console"]), Event()
    login = Login("OPS", venue.passwords["OPS"])
    token = ConsoleClient(address, None).call("login", login, LoginToken).token

    def ask(path: str, headers: dict[str, str]) -> None:
        with closing(HTTPConnection(*address)) as connection:
            while not is_over.is_set():
                connection.request("GET", path, headers=headers)
                response = connection.getresponse()
                if not response.read() or response.status != 200:
                    raise AssertionError(f"{path} gave {response.status}")

    with ThreadPoolExecutor() as threads:
        page = threads.submit(ask, "/api/summary", {"Authorization": f"Bearer {token}"})
        scraper = threads.submit(ask, "/metrics", {})
        try:
            yield
        finally:
            is_over.set()
        page.result()
        scraper.result()
