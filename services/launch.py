"""`python -m services.launch` serves the dashboard under gunicorn, as the image does. Arguments go to gunicorn.

gunicorn reads its variables as it is imported, before any configuration could mend or explain them.
"""

import os
import sys
from collections.abc import MutableMapping

from mortality_core import DataError
from mortality_core.data import say
from services import startup
from services.settings import PREFIX, unquoted

_HIGHEST = {"WEB_CONCURRENCY": 1024, "PORT": 65535}


def prepare(environment: MutableMapping[str, str]) -> None:
    """Hold gunicorn's variables to the rules of our own: an empty one is unset, and a bad one is named."""
    for name in (*_HIGHEST, "GUNICORN_CMD_ARGS"):
        if value := unquoted(environment.pop(name, "")):
            environment[name] = value
    for name, highest in _HIGHEST.items():
        value = environment.get(name, "1")
        if not (value.isdecimal() and 1 <= int(value) <= highest):
            raise DataError(
                say.error(
                    "bad-setting",
                    "{setting} cannot be used: give a whole number from 1 to {highest}.",
                    setting=name,
                    highest=highest,
                )
            )
    # compose.yaml passes the password as it stands in .env, and as Compose reads it. The second is right for one
    # that is in quotes, or that was set in the shell.
    written = environment.get(PREFIX + "PASSWORD", "")
    if (read := environment.pop("PASSWORD_READ_BY_COMPOSE", "")) and written.lstrip()[:1] in ("", "'", '"'):
        environment[PREFIX + "PASSWORD"] = read


if __name__ == "__main__":
    with startup.refusing():
        prepare(os.environ)
    options = ["--config", "python:services.gunicorn_config", *sys.argv[1:]]
    os.execv(sys.executable, [sys.executable, "-m", "gunicorn", *options, "app:server"])
