"""One module for each command or family of commands, each with a Typer `app`.

All are loaded for `rigctl --help`, so each imports what is slow to load inside its functions.
A new command also needs its place in `rigctl.cli.topics`.
"""
