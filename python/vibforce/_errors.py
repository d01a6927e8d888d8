"""The exceptions and the warning category of the package."""


class InputError(ValueError):
    """A caller's mistake. The message names the argument, its value and what was expected."""


class MemoryLimitError(InputError):
    """The problem does not fit in the memory limit. Raised before the work starts."""


class MissingExtraError(ImportError):
    """An optional library is not installed. The message gives the install command."""


class DoubtWarning(UserWarning):
    """The work went through, but there is a reason to doubt an input or the result."""
