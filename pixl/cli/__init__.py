"""The `pixl` command: its options, and what it prints.

It is the program's top floor, so it may use any other folder, and none may use it.
"""

from typing import Any, Final

import click

import pixl_build
from pixl.cli import ctl, journal, play, reports, sandbox, send, statement, venue, watch
from pixl.display.notation import printable
from pixl.errors import PixlError

_VERSION: Final = f"%(prog)s, version %(version)s\nBuild: {pixl_build.choose()}"


class _Program(click.Group):
    """A command group that reports a failure as one line on standard error, with no traceback."""

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except BrokenPipeError:
            raise  # click ends quietly when its reader has gone
        except (PixlError, OSError) as error:
            message = str(error)
            if isinstance(error, OSError) and error.filename:
                message = f"{error.filename}: {error.strerror}"
            raise click.ClickException(printable(message)) from error


@click.group(cls=_Program, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="pixl", message=_VERSION)
def main() -> None:
    """An options matching engine that runs the PIXL price-improvement auction.

    \b
    Examples:
      pixl demo                             # see it work
      pixl sandbox                          # test your own software
      pixl init venue                       # make a venue of your own
      pixl serve --config venue/pixl.toml   # and run it
      pixl ctl halt --help                  # each command has examples
    """


for _command in (
    play.demo,
    sandbox.sandbox,
    play.run,
    venue.init,
    venue.serve,
    venue.hash_password_command,
    venue.fix_dictionary,
    ctl.ctl,
    send.send,
    watch.watch,
    statement.statement,
    journal.journal,
    reports.explain,
    reports.report,
):
    main.add_command(_command)
