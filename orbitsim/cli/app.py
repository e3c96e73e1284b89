"""The tree of commands."""

from typing import Annotated

from typer import Exit, Option

from orbitsim.base.version import __version__
from orbitsim.cli import orbit_commands, tle_commands
from orbitsim.cli.compile_command import compile_kernels
from orbitsim.cli.eclipse_commands import eclipses
from orbitsim.cli.options import new_app
from orbitsim.cli.run_commands import bundled_note, init, report, run, solve
from orbitsim.cli.sizing_commands import size
from orbitsim.cli.study_commands import bound, paper, shares, sweep
from orbitsim.cli.table_commands import links, passes, routes

app = new_app("Real orbits, batteries and radio resource allocation. Start with: orbitsim run starlink")
app.command(epilog=bundled_note())(run)
for command in (init, report, solve, eclipses, passes, links, routes, size, shares, bound, sweep, paper):
    app.command()(command)
app.command("compile")(compile_kernels)
for generator in orbit_commands.COMMANDS:
    tle_commands.app.command()(generator)
app.add_typer(tle_commands.app, name="tle")


def _print_version(asked: bool) -> None:
    if asked:
        print(f"orbitsim {__version__}")
        raise Exit


@app.callback()
def _options(
    version: Annotated[bool, Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """`--version` acts in its callback."""
