"""What can go wrong between a driver and its instrument. Drivers raise nothing else at run time."""


class InstrumentError(Exception):
    """The instrument did not do, or did not say, what was asked. The message is for the operator."""


class NoReply(InstrumentError):
    """The link is down or the instrument stayed silent."""


class BadReply(InstrumentError):
    """Bytes came back, but not a valid answer to this request."""


class Refused(InstrumentError):
    """The instrument understood and said no."""
