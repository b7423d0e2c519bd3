"""What an analysis says as it goes."""

import warnings
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any

from skcoexpr._wording import naming_flags
from skcoexpr.analysis.options._wording import as_flags, as_keywords, reword_error, with_message


class Journal:
    """Keeps notes and warnings. The command's own also prints them.

    Messages are written with the command's flags; for Python those become keywords.
    """

    def __init__(self, names_flags: bool = False) -> None:
        self.names_flags = names_flags
        self.notes: list[str] = []
        self.warnings: list[Warning] = []

    def spell(self, text: str) -> str:
        """Name the options as this user writes them."""
        return as_flags(text) if self.names_flags else as_keywords(text)

    def note(self, text: str, *details: str) -> None:
        """Keep something that was read or inferred."""
        lines = [self.spell(line) for line in (text, *details)]
        self.notes.append(" ".join(lines))
        self.show_note(*lines)

    def warn(self, warning: Warning) -> None:
        """Keep a warning, once."""
        warning = with_message(warning, self.spell(str(warning)))
        if str(warning) not in map(str, self.warnings):
            self.warnings.append(warning)
            self.show_warning(warning)

    def show_note(self, text: str, *details: str) -> None:
        """Tell the user at once, if there is a way to."""

    def show_warning(self, warning: Warning) -> None:
        """Likewise."""

    def fitting(self) -> AbstractContextManager[Any]:
        """Return the context for the long work."""
        return nullcontext()

    @contextmanager
    def listening(self) -> Iterator[None]:
        """Keep the library's warnings, and put its errors in the terms of the options."""

        def keep(message: Any, category: type[Warning], *place: Any) -> None:
            # Deprecations and the like are for this package's programmers.
            if issubclass(category, UserWarning | RuntimeWarning):
                self.warn(message)

        with naming_flags(self.names_flags), warnings.catch_warnings():
            warnings.simplefilter("always", UserWarning)
            warnings.showwarning = keep  # type: ignore[assignment]
            try:
                yield
            except ValueError as error:
                if len(error.args) == 1:
                    error.args = (self.spell(reword_error(str(error))),)
                raise
