"""What an analysis says as it goes."""

import warnings
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any

from skcoexpr._wording import naming_flags
from skcoexpr.analysis.options._options import Options
from skcoexpr.exceptions import SkcoexprWarning


def known_warnings() -> AbstractContextManager[Any]:
    """Silence what has already been said about the same table."""
    return warnings.catch_warnings(action="ignore", category=SkcoexprWarning)


class Journal:
    """Keeps notes and warnings. The command's own also prints them, and names flags."""

    def __init__(self, names_flags: bool = False) -> None:
        self.names_flags = names_flags
        self.notes: list[str] = []
        self._warnings: list[Warning] = []
        self._heard: list[Any] = []

    @property
    def warnings(self) -> list[Warning]:
        """The warnings so far, the library's included."""
        self._catch_up()
        return self._warnings

    def note(self, text: str, *details: str) -> None:
        """Keep something that was read or inferred."""
        self._catch_up()
        self.notes.append(" ".join([text, *details]))
        self.show_note(text, *details)

    def warn(self, *doubts: Warning | None) -> None:
        """Keep each warning, once."""
        for warning in filter(None, doubts):
            if str(warning) not in map(str, self.warnings):
                self._warnings.append(warning)
                self.show_warning(warning)

    def show_note(self, text: str, *details: str) -> None:
        """Tell the user at once, if there is a way to."""

    def show_warning(self, warning: Warning) -> None:
        """Likewise."""

    def step(self, name: str) -> AbstractContextManager[Any]:
        """Return the context for a step that may take long."""
        return nullcontext()

    def fitting(self, options: Options) -> AbstractContextManager[Any]:
        """Return the context for the work that workers can share."""
        return nullcontext()

    @contextmanager
    def listening(self) -> Iterator[None]:
        """Keep the library's warnings, and have options named as this user writes them."""
        with (
            naming_flags(self.names_flags),
            warnings.catch_warnings(record=True, action="always", category=UserWarning) as heard,
        ):
            self._heard = heard
            try:
                yield
            finally:
                self._catch_up()

    def _catch_up(self) -> None:
        heard, self._heard[:] = list(self._heard), []
        for record in heard:
            # Deprecations and the like are for this package's programmers.
            if issubclass(record.category, UserWarning | RuntimeWarning):
                self.warn(record.message)
