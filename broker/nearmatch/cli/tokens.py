"""`nearmatch token`."""

import os
import stat
from pathlib import Path
from typing import Annotated

import tomlkit
import typer
from tomlkit.exceptions import TOMLKitError

from nearmatch.cli.running import status_console
from nearmatch.config.settings import load_settings
from nearmatch.config.text_files import read_text
from nearmatch.runtime.errors import SetupError
from nearmatch.server.tokens import hash_key, new_jwt, new_key


def token(
    user: Annotated[str, typer.Argument(help="The user whom the token signs in.")],
    jwt: Annotated[
        bool, typer.Option("--jwt", help="Sign a JWT with jwt_secret, instead of making a key.")
    ] = False,
    hours: Annotated[float | None, typer.Option(help="How long a JWT lasts. 1 unless set.")] = None,
    config: Annotated[
        Path | None,
        typer.Option(
            envvar="NEARMATCH_CONFIG", help="The settings file, to which a key's hash is added."
        ),
    ] = None,
) -> None:
    """Print a new API key or JWT for a user."""
    if not user:
        raise SetupError("The user needs a name.")
    if hours is not None and not (jwt and 0 < hours < 1e6):
        raise SetupError("--hours is a positive number, and goes with --jwt. A key never expires.")
    if jwt:
        print(new_jwt(load_settings(config), user, (hours or 1) * 3600))
        return
    key = new_key()
    if config:
        _add_key(config, user, hash_key(key))
        advice = f"Added its hash to {config}. Restart the brokers to let {user} in."
    else:
        lines = tomlkit.dumps({"users": {user: {"keys": [hash_key(key)]}}})
        advice = f"Add this to the brokers' settings, and restart them:\n\n{lines}"
    print(key, flush=True)
    status_console().print(f"The key is shown only once. {advice}")


def _add_key(config: Path, user: str, hashed: str) -> None:
    """Add a key's hash to the settings file atomically, keeping its comments and its mode."""
    config, text, mode = config.resolve(), "", 0o600
    if config.exists():
        load_settings(config)
        text, mode = read_text(config), stat.S_IMODE(config.stat().st_mode)
    try:
        document = tomlkit.parse(text)
        document.setdefault("users", tomlkit.table(is_super_table=True))
        document["users"].setdefault(user, {})
        account = document["users"][user]
        account["keys"] = [*account.get("keys", []), hashed]
    except (TOMLKitError, ValueError) as error:
        raise SetupError(f"Cannot add a key to {config}: {error}.") from None
    draft = config.with_name(f"{config.name}.{os.getpid()}.new")
    draft.touch(mode)
    draft.write_text(tomlkit.dumps(document), encoding="utf-8", newline="")
    draft.replace(config)
