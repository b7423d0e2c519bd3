"""What an analysis says as it goes."""

import warnings
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any

from skcoexpr._wording import naming_flags
from skcoexpr.analysis.options._options import Options
from skcoexpr.analysis.options._wording import as_flags, as_keywords, reword_error, with_message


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

    def spell(self, text: str) -> str:
        """Name the options as this user writes them."""
        return as_flags(text) if self.names_flags else as_keywords(text)

    def note(self, text: str, *details: str) -> None:
        """Keep something that was read or inferred."""
        self._catch_up()
        lines = [self.spell(line) for line in (text, *details)]
        self.notes.append(" ".join(lines))
        self.show_note(*lines)

    def warn(self, *doubts: Warning | None) -> None:
        """Keep each warning, once."""
        for warning in filter(None, doubts):
            warning = with_message(warning, self.spell(str(warning)))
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
            except ValueError as error:
                if len(error.args) == 1:
                    error.args = (self.spell(reword_error(str(error))),)
                raise
            finally:
                self._catch_up()

    def _catch_up(self) -> None:
        heard, self._heard[:] = list(self._heard), []
        for record in heard:
            # Deprecations and the like are for this package's programmers.
            if issubclass(record.category, UserWarning | RuntimeWarning):
                self.warn(record.message)
