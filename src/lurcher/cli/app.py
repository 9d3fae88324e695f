"""The commands, in the order that --help lists them."""

from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

from lurcher.cli.files import convert, draw, export, report, route
from lurcher.cli.info import info
from lurcher.cli.judging import evaluate, simulate, verify
from lurcher.cli.options import with_options
from lurcher.cli.solve import solve
from lurcher.cli.sweep import sweep
from lurcher.cli.terminal import Answer
from lurcher.version import __version__


class _UntypedHelp:
    def get_help_option(self, ctx: Any) -> Any:
        """Typer would show the type of --help beside it."""
        if (option := super().get_help_option(ctx)) is not None:  # type: ignore[misc]
            option.metavar = ""
        return option


class _Command(_UntypedHelp, TyperCommand): ...


class _Commands(_UntypedHelp, TyperGroup): ...


app = typer.Typer(
    cls=_Commands,
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    epilog="Try: lurcher solve demo --units 2",
)
for command in (solve, info, draw, route, verify, export, evaluate, simulate, report, sweep, convert):
    app.command(cls=_Command)(with_options(command))


def _show_version(asked: bool) -> None:
    if asked:
        Answer().say(f"lurcher {__version__}")
        raise typer.Exit


@app.callback()
def _lurcher(
    version: Annotated[
        bool, typer.Option("--version", metavar="", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Randomised search plans against an unseen evader, with proven bounds."""
