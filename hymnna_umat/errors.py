"""The errors a user is meant to see. The command line prints them without a traceback."""

from os import PathLike


class HymnnaError(Exception):
    """Something the user can act on."""


class HymnnaWarning(UserWarning):
    """Something the user should check, where a result has no place for it."""


class InputError(HymnnaError):
    """Bad input: names the file, the place in it and the cause."""

    def __init__(self, file: str | PathLike[str], cause: str, place: str = "") -> None:
        super().__init__(file, cause, place)

    def __str__(self) -> str:
        file, cause, place = self.args
        return f"{file}, {place}: {cause}" if place else f"{file}: {cause}"
