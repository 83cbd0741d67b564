from pathlib import Path
from typing import Annotated

import typer

from rigctl.cli.output import JsonFlag

app = typer.Typer()


@app.command()
def decide(
    plan_file: Annotated[Path, typer.Argument(metavar="PLAN", help="A censored plan.")],
    lives: Annotated[Path, typer.Argument(help="The lives so far. An unfailed row is the time it has run.")],
    rigs: Annotated[
        int | None, typer.Option(min=1, help="How many rigs. Default: one for each specimen.")
    ] = None,
    elapsed: Annotated[
        str | None, typer.Option(help='Time since the start, such as "310 h", to check the deadline.')
    ] = None,
    lost: Annotated[
        list[int] | None,
        typer.Option(
            min=1, metavar="N", help="An unfailed specimen that cannot run on: 1 is the first in the table."
        ),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Decide a censored test from a table of lives kept by hand."""
    from rigctl.cli.planning.decision import show_decision
    from rigctl.cli.planning.options import read_hours

    show_decision(plan_file, lives, rigs, read_hours("--elapsed", elapsed), lost or [], as_json)
