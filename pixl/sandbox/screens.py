"""What `pixl sandbox` prints, for people or as JSON."""

import shlex
from itertools import zip_longest
from pathlib import Path

import click
from msgspec import json

from pixl.display.checklist import Item
from pixl.display.notation import columns
from pixl.sandbox.cases import CASES
from pixl.sandbox.chains import LIVE_TICKERS
from pixl.sandbox.logins import Welcome


class JsonScreen:
    """Prints the `Welcome` as one line, and then a line for each item that is ticked."""

    def welcome(self, welcome: Welcome, checklist: list[Item]) -> None:
        click.echo(json.encode(welcome))

    def tick(self, item: Item, checklist: list[Item]) -> None:
        click.echo(json.encode(item))


class TextScreen:
    """Prints the guide to the sandbox and its checklist, and then each item that is ticked."""

    def __init__(self, is_lasting: bool) -> None:
        self._is_lasting = is_lasting

    def welcome(self, welcome: Welcome, checklist: list[Item]) -> None:
        lasting = "" if self._is_lasting else " Name a folder to keep its ports and passwords."
        _section(f"The sandbox is open until Ctrl-C.{lasting}", _addresses(welcome))
        settings = Path(welcome.quickfix["BRKA"])
        _section(
            f"QuickFIX settings, from {_short(settings)}. Each login has such a file.",
            settings.read_text().splitlines(),
        )
        _section(
            f"{', '.join(LIVE_TICKERS)} have a live market. These behave the same way every time:",
            list(columns(list(CASES.items()))),
        )
        rows = [(one.user, one.password, one.firm, one.purpose) for one in welcome.logins]
        variables = shlex.quote(str(_short(Path(welcome.folder, "BRKA.env"))))
        _section(
            f"Logins. For the pixl commands in another shell, run: source {variables}",
            list(columns([("USER", "PASSWORD", "FIRM", "FOR"), *rows])),
        )
        _section(
            "The checklist, which is ticked as your software does each thing:", _table(checklist)
        )

    def tick(self, item: Item, checklist: list[Item]) -> None:
        part = item.name.partition(".")[0]
        own = [one.is_done for one in checklist if one.name.startswith(part)]
        click.secho(f"[x] Your {part}: {item.text} ({sum(own)} of {len(own)})", fg="green")
        if all(own):
            click.secho(f"Your {part} has done the whole checklist.", fg="green", bold=True)


def _section(title: str, lines: list[str]) -> None:
    click.secho(title, bold=True)
    click.echo("".join(f"  {line}\n" for line in lines))


def _short(path: Path) -> Path:
    return path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path


def _addresses(welcome: Welcome) -> list[str]:
    rows = [
        ("Gateway", welcome.gateway),
        ("FIX", welcome.fix),
        ("Orders feed", welcome.orders_feed),
        ("TOPO feed", welcome.top_feed),
        ("Console", f"http://{welcome.console}/"),
    ]
    return list(columns(rows))


def _table(checklist: list[Item]) -> list[str]:
    broker, maker = (
        [f"Your {part}"]
        + [f"[{'x' if x.is_done else ' '}] {x.text}" for x in checklist if x.name.startswith(part)]
        for part in ("broker", "maker")
    )
    return list(columns(list(zip_longest(broker, maker, fillvalue=""))))
