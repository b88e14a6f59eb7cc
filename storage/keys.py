"""How users name a database and a run. Importing this does not import SQLAlchemy."""

import os

#: A URL or a file's path; None is ORCHESTRATE_DB or the default file.
Location = str | os.PathLike[str] | None
#: An id or a name; None is the latest run.
RunKey = int | str | None
