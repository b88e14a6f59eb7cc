"""What we raise and warn with."""


class InputError(ValueError):
    """The input cannot be used. The message names the cause and is fit to show as it is."""


class WorkError(RuntimeError):
    """The input was fine, but the work failed. The message is fit to show as it is."""


class InputWarning(UserWarning):
    """The input was used, but not all of it, or not exactly as given."""
