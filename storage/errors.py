"""Failures of the database. Importing this does not import SQLAlchemy."""

from instances.errors import WorkError


class DatabaseError(WorkError):
    """The database failed or refused. The message holds no password and is fit to show."""

    def __init__(self, message: str, *, may_pass: bool) -> None:
        super().__init__(message)
        #: True for a lost connection or a lock, where trying again later can succeed.
        self.may_pass = may_pass
