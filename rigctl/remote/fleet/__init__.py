"""Every controller on a broker, in one page."""
