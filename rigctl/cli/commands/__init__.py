"""One module for each command or family of commands, each with a Typer `app`.

All are loaded for `rigctl --help`, so each imports what is slow to load inside its functions.
"""
