"""Print a plan's rolling contact."""

from typing import TYPE_CHECKING

from rigctl.cli.output import print_table, warn

if TYPE_CHECKING:
    from rigctl.config.contact import Contact


def print_contact(contact: "Contact") -> None:
    """The values go to standard output, and the warnings to standard error."""
    first, *rest = contact.rows()
    print_table(first, rest)
    for warning in contact.warnings:
        warn(warning)
