"""What a column's name says of its role."""

import re

_IDENTIFIER = re.compile(
    r"(.* )?(id|ids|idx|index|uid|key|code|no|nr|num|number|seed)|#|unnamed 0|"
    r"row|run|trial|rep|replicate|replication|repetition|iter|iteration|step|epoch|fold|case|item|question|"
    r"subject|participant|patient|sample|obs|observation|year|date|day|timestamp"
)
_OUTCOME = re.compile(
    r"\b(result|outcome|passed|correct|success|score|value|response|answer|verdict|grade)s?\b"
)


def _words(name: str) -> str:
    """ "userID" and "user_id" are both "user id"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    return " ".join(re.findall(r"[^\W_]+|^#$", spaced)).lower()


def names_an_identifier(name: str) -> bool:
    return bool(_IDENTIFIER.fullmatch(_words(name)))


def names_an_outcome(name: str) -> bool:
    return bool(_OUTCOME.search(_words(name))) and not names_an_identifier(name)
