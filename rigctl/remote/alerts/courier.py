"""Delivery to one channel. Each has its own courier, so that a dead one does not affect the others."""

import asyncio
import time
from collections.abc import Sequence

from rigctl.errors import CannotRun
from rigctl.remote.alerts.channels import Channel
from rigctl.remote.alerts.message import Alert, compose
from rigctl.remote.alerts.pace import Pace
from rigctl.remote.background import Trouble

_CAPPED = "The hourly limit on alerts is reached. Grave ones still come at once; the rest follow together."


class Courier:
    def __init__(self, channel: Channel, pace: Pace, sender: str) -> None:
        self.channel, self.pace, self._sender = channel, pace, sender
        self._trouble = Trouble()

    async def offer(self, alerts: Sequence[Alert], closing: Sequence[str], last_chance: bool = False) -> bool:
        """Call it often, with all that waits. True once these alerts have been delivered."""
        if not self.pace.is_due(alerts, time.monotonic(), last_chance):
            return False
        capped = [_CAPPED] if self.pace.room <= 1 and not last_chance else []
        try:
            await asyncio.to_thread(self.channel.send, compose(self._sender, alerts, [*closing, *capped]))
        except CannotRun as error:
            self.pace.failed(time.monotonic())
            self._trouble.report(f"an alert to {self.channel.name} has not gone yet: {error}")
            return False
        self.pace.delivered(alerts, time.monotonic())
        self._trouble.clear(f"Alerts to {self.channel.name} are going out again.")
        return True
