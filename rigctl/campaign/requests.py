"""The controller's steady round of the database: commit, and answer what other processes have asked."""

import asyncio
import json
from collections.abc import Callable

from rigctl.campaign.actions import Action
from rigctl.campaign.journal import Journal
from rigctl.config import toml
from rigctl.errors import CannotRun, InputError
from rigctl.store import inbox
from rigctl.store.rows import Answer


async def serve_requests(journal: Journal, submit: Callable[[Action], str], every_s: float) -> None:
    await journal.on_disk(inbox.drop_waiting)
    while True:
        for request, text in await journal.on_disk(inbox.take):
            answer = Answer(*_answer(submit, text), request)
            journal.batch.answers.append(answer)
        await journal.commit()
        await journal.check_space()
        await asyncio.sleep(every_s)


def _answer(submit: Callable[[Action], str], text: str) -> tuple[str, str]:
    try:
        return "done", submit(toml.validate(json.loads(text), Action))
    except (InputError, json.JSONDecodeError) as error:
        return "invalid", str(error)
    except CannotRun as error:
        return "refused", str(error)
