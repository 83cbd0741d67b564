"""Which specimens failed, in the many ways that labs write it."""

import re

from rigctl.errors import InputError, near_miss
from rigctl.files.tables import Table, key

_FAILED = (
    "f, fail, failed, failure, broken, fracture, fractured, flaked, flaking, spalled, spall, uncensored, "
    "peeling, pitting, ausfall, ausgefallen, bruch, 破損, 故障, 破断, 破壊, はく離, 剥離"
)
_UNFAILED = (
    "s, c, ro, r o, susp, suspend, suspended, suspension, censored, right censored, run out, runout, "
    "survived, survivor, unfailed, not failed, no failure, unbroken, intact, running, paused, waiting, "
    "not started, durchläufer, 打切り, 打ち切り, 打切, 中断, 未破損, 未破断, 非破損, 未破壊, 試験中"
)
_WORDS = dict.fromkeys(_FAILED.split(", "), True) | dict.fromkeys(_UNFAILED.split(", "), False)
_ANSWERS = dict.fromkeys(("1", "true", "yes", "y", "x", "ja", "wahr"), True) | dict.fromkeys(
    ("0", "false", "no", "n", "nein", "falsch"), False
)
_NO_MODE = {"", "none", "no", "na", "n a", "ok", "なし", "無"}
_SUSPENSION = re.compile(r"suspen|censor|run.?out|surviv|打ち?切", re.I)
_NEUTRAL_TITLE = re.compile(r"\b(status|state|result|outcome|f s|s f|zustand)\b|状態|結果|判定|区分")
_LEGEND = re.compile(r"([01])\s*[=:]\s*([^\d,;/)\]]+)|([^\d,;/(\[]+?)\s*=\s*([01])")
_FILLER = re.compile(r"^(is|has|was|did) | (flag|indicator|status|[01] [01]|y n|yes no)$|有無$")


def is_status_title(title: str) -> bool:
    return bool(_NEUTRAL_TITLE.search(key(title))) or _yes_means_failed(title) is not None


def status_column(table: Table, taken: set[int]) -> int | None:
    """The column that says which specimens failed, by its words or else by its title."""
    free = [column for column in range(len(table.header)) if column not in taken]
    titled = [column for column in free if is_status_title(table.header[column])]
    worded = [column for column in free if _is_worded(table.texts(column)[:1000])]
    found = [column for column in titled if column in worded] or worded or titled
    if len(found) > 1 and len({tuple(failed_flags(table, column)) for column in found}) > 1:
        labels = " and ".join(map(table.label, found))
        raise InputError(f"{table.name}: {labels} disagree on which specimens failed; keep one")
    return found[0] if found else None


def flags_from_modes(table: Table, column: int) -> list[bool | None]:
    """Where a column of failure modes stands in for the status: any mode but a suspension is a failure."""
    words = [key(text) for text in table.texts(column)]
    return [None if word in _NO_MODE else _WORDS.get(word, not _SUSPENSION.search(word)) for word in words]


def failed_flags(table: Table, column: int) -> list[bool | None]:
    """For each row whether it failed, or None where an empty cell leaves that open."""
    texts = table.texts(column)
    yes = _yes_means_failed(table.header[column])
    meanings: dict[str, bool | None] = {}
    for text in dict.fromkeys(filter(None, texts)):
        word = _word(text)
        if word in _WORDS:
            meanings[text] = _WORDS[word]
        elif word in _ANSWERS and yes is not None:
            meanings[text] = _ANSWERS[word] == yes
        else:
            raise table.error(texts.index(text), column, _why_unknown(text))
    # A column that marks only the suspensions leaves the failures empty.
    meanings[""] = True if set(meanings.values()) == {False} else None
    return [meanings[text] for text in texts]


def _word(text: str) -> str:
    return text[0] if re.fullmatch(r"[01]([.,]0+)?", text) else key(text) if text != "-1" else text


def _is_worded(texts: list[str]) -> bool:
    words = [key(text) for text in texts if text]
    # A column of "C" alone is more likely a lot or a rig than a list of censored specimens.
    return sum(word in _WORDS for word in words) > len(words) / 2 and set(words) != {"c"}


def _yes_means_failed(title: str) -> bool | None:
    """What 1 stands for under a title such as "censored" or "status (1 = failed)"."""
    for digit, word, word_first, digit_last in _LEGEND.findall(title):
        words = key(word or word_first)
        meaning = _WORDS.get(words, _WORDS.get(words.rpartition(" ")[2]))
        if meaning is not None:
            return meaning if (digit or digit_last) == "1" else not meaning
    name = _FILLER.sub("", key(re.sub(r"[(\[].*", "", title)))
    return {"event": True, "censor": None}.get(name, _WORDS.get(name)) if len(name) > 1 else None


def _why_unknown(text: str) -> str:
    if _word(text) in _ANSWERS:
        return (
            f'"{text}" could mean failed or suspended; name the column "failed" or "suspended" '
            "after what 1 stands for, or write F and S"
        )
    hint = near_miss(text, ("failed", "suspended", "censored", "run-out", "running"))
    return f'"{text[:40]}" is not a status; write "failed" or "suspended".{hint}'


def refuse_hidden_status(table: Table, column: int, *, labels: bool) -> None:
    """Without a status column all count as failed, so nothing else may look like one.

    A column of `labels`, such as groups, may be numbered 0 and 1.
    """
    texts = table.texts(column)
    words = {_word(text) for text in set(texts) if text}
    if not labels and words <= _ANSWERS.keys() and len({_ANSWERS[word] for word in words}) == 2:
        raise table.error(0, column, _why_unknown(next(filter(None, texts))))
    titled = _SUSPENSION.search(table.header[column])
    for index, text in enumerate(texts):
        if text and (titled or _SUSPENSION.search(text)):
            raise table.error(index, column, f'"{text[:40]}" reads like a suspension; add a "status" column')
