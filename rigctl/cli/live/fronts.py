"""The fronts that surround a running test."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

from rigctl.cli.live.console import showing
from rigctl.config.lab import Lab
from rigctl.remote import service as remote


@dataclass(frozen=True)
class Options:
    mounted: bool = False
    web: bool = False
    listen: str | None = None

    @property
    def serves_page(self) -> bool:
        return self.web or bool(self.listen)


def check_fronts(lab: Lab | None, options: Options) -> None:
    """Refuse a busy address, and for a new test's lab a missing secret, before anything starts."""
    if options.serves_page:
        from rigctl.web import service as web  # slow to load

        web.check(options.listen)
    if lab:
        remote.check(lab)


@contextmanager
def attached(path: Path, lab: Lab, options: Options) -> Iterator[None]:
    """Each front reads the database from its own thread or process, so none can hold up a rig."""
    with ExitStack() as stack:
        if options.serves_page:
            from rigctl.web import service as web

            stack.enter_context(web.serving(path, options.listen))
        stack.enter_context(remote.relaying(path, lab))
        stack.enter_context(showing(path))
        yield
