"""The HTTP client with which `pixl ctl` calls the console."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from http.client import HTTPConnection, HTTPException, HTTPSConnection
from ssl import SSLContext
from typing import Final, TypeVar

from msgspec import json

from pixl.console.messages import Answer, Login, LoginToken
from pixl.errors import PixlError
from pixl_gateway.net.address import Address, cause_of
from pixl_gateway.wire.json_codec import UNREADABLE

T = TypeVar("T")

_TIMEOUT_SECONDS: Final = 60  # long, because closing the market first cancels every order


class ConsoleClient:
    """A blocking client of the console's `/api` paths. A failed call raises PixlError."""

    def __init__(self, address: Address, tls: SSLContext | None) -> None:
        self._address, self._tls = address, tls
        self._headers = {"Content-Type": "application/json"}

    @contextmanager
    def logged_in(self, user: str, password: str) -> Iterator[None]:
        token = self.call("login", Login(user, password), LoginToken).token
        self._headers["Authorization"] = f"Bearer {token}"
        try:
            yield
        finally:
            with suppress(PixlError):  # the login soon lapses anyway
                self.call("logout", {}, Answer)

    def call(self, name: str, request: object, answer: type[T]) -> T:
        """Post `request` as JSON to `/api/<name>`, and decode the reply as the type `answer`."""
        try:
            body = json.encode(request)
        except UnicodeEncodeError:
            raise PixlError("an argument or the password is not valid UTF-8") from None
        try:
            status, reply = self._post(f"/api/{name}", body)
            if status != 200:
                raise PixlError(json.decode(reply, type=Answer).text)
            return json.decode(reply, type=answer)
        except (HTTPException, OSError, *UNREADABLE) as error:
            cause = cause_of(error) if isinstance(error, OSError) else "not a console's answer"
            advice = "pixl ctl status shows whether it took effect"
            if name == "login" and isinstance(error, TimeoutError):
                advice = "nothing was done: try again, or use pixl send on the gateway"
            elif name == "login":
                advice = "give the address of `console` in [listen], with --tls if it has TLS"
            raise PixlError(f"{self._address}: {cause}: {advice}") from None

    def _post(self, path: str, body: bytes) -> tuple[int, bytes]:
        host, port = self._address
        connection = HTTPConnection(host, port, _TIMEOUT_SECONDS)
        if self._tls is not None:
            connection = HTTPSConnection(host, port, timeout=_TIMEOUT_SECONDS, context=self._tls)
        try:
            connection.request("POST", path, body, self._headers)
            response = connection.getresponse()
            return response.status, response.read()
        finally:
            connection.close()
