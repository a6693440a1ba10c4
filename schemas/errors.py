"""Errors that are the user's to mend. Their messages name the cause and the remedy."""


class MansardError(Exception):
    """Shown without a traceback."""


class SettingsError(MansardError):
    """A setting, or the project folder, is wrong."""


class FileRefused(MansardError):
    """A file cannot be loaded as it is. Trying again will not help."""


class WarehouseError(MansardError):
    """The warehouse or the published file cannot be used."""


class TransientError(MansardError):
    """Something is busy or out of reach. Trying again later may help."""
