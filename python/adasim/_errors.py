"""The exceptions and the warning that the package raises.

The two kinds of error match the exit statuses of the command line: a `DeckError` means that the input is wrong, and a
`RunError` that a valid job failed. The native module creates both, and passes their arguments by position.
"""

from adasim._results import Run


class Error(Exception):
    """The base of the package's exceptions. Its text is the diagnostic, as the command line shows it."""

    # Tracebacks and pickles then use the public name.
    __module__ = "adasim"

    location: tuple[str, int, int] | None
    """The file, line and column of the first fault, where it has a card."""

    def __init__(self, diagnostic: str, location: tuple[str, int, int] | None = None) -> None:
        super().__init__(diagnostic)
        self.location = location


class DeckError(Error):
    """The deck cannot be read or is wrong, or a name or a value given for it is."""

    __module__ = "adasim"


class RunError(Error):
    """The deck is valid but the job failed, as when there is no steady state or the solution blows up."""

    __module__ = "adasim"

    partial: Run | None
    """The rows up to where a run broke down."""

    def __init__(
        self, diagnostic: str, location: tuple[str, int, int] | None = None, partial: Run | None = None
    ) -> None:
        super().__init__(diagnostic, location)
        self.partial = partial


class DeckWarning(UserWarning):
    """Something in the deck is doubtful."""

    __module__ = "adasim"
