"""What we raise, and warn with, when the input is at fault."""


class InputError(ValueError):
    """The input cannot be used. The message names the cause and is fit to show as it is."""


class InputWarning(UserWarning):
    """The input was used, but not all of it, or not exactly as given."""
