"""Sentences about the data that a model repeats. A plain string is only a remark."""


class Doubt(str):
    """The verdict counts it."""


class Assumption(str):
    """It stands on the card."""


def doubt(text: str) -> Doubt:
    return Doubt(f"WARNING: {text}")


def reworded(finding: str, text: str) -> str:
    """Other words with the same role."""
    return type(finding)(text)
