"""Tells a server's refusal, which retrying cannot cure, from an outage, which it can."""

import re

import redis

_PASSING = re.compile(r"\b(BUSY|LOADING|MASTERDOWN|TRYAGAIN)\b")
_ADVICE = {
    r"\bOOM\b": "Raise its maxmemory, or keep less: PILOTFREE_HISTORY_EPOCHS, PILOTFREE_KEEP_RUNS",
    r"\b(MOVED|ASK|CROSSSLOT|CLUSTERDOWN)\b": "It is a cluster, and a single server is needed",
    r"\bREADONLY\b": "It is a replica, and the primary is needed",
    r"\bMISCONF\b": "It cannot write to its folder, which may be full or read-only",
    r"\bNOPERM\b": "Its user needs scripts, and all commands on the keys pilotfree:*",
}


def refusal(error: BaseException) -> str | None:
    """The server's message with advice, if it will give the same answer again."""
    if not isinstance(error, redis.ResponseError):
        return None
    code, said = error.status_code or "", str(error).partition(" script: ")[0].rstrip(".")
    said = said if code in said else f"{code} {said}"
    if _PASSING.search(said):
        return None
    advice = [text for pattern, text in _ADVICE.items() if re.search(pattern, said)]
    return ". ".join([f'Redis answers "{said}"', *advice[:1]])
