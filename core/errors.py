"""Defines the errors that Bandsmith raises on purpose."""


class BandsmithError(Exception):
    """A problem that the user can mend. The message names the cause and the remedy."""


class Cancelled(BandsmithError):
    """The user cancelled the work."""
