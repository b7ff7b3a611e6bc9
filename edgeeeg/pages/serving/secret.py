"""The secret in a page's address."""

import os
import secrets
from pathlib import Path

from edgeeeg.core.errors import InputError
from edgeeeg.formats.atomic import write_whole

UNIT_FOLDER = Path("/var/lib/edgeeeg-web")  # the unit's StateDirectory

_BYTES = 16


def new_secret() -> str:
    """128 random bits."""
    return secrets.token_urlsafe(_BYTES)


class KeptSecret:
    """A secret that outlasts a restart, so that phones reconnect. It lies apart from the log."""

    def __init__(self, *, team: bool = False) -> None:
        """A team's page has a secret of its own, since it leads to every helmet."""
        state = os.environ.get("XDG_STATE_HOME") or Path.home() / ".local/state"
        folder = UNIT_FOLDER if UNIT_FOLDER.is_dir() and not team else Path(state, "edgeeeg")
        self._path = folder / ("team-secret" if team else "secret")
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            if os.name == "posix" and folder.stat().st_uid != os.getuid():
                raise PermissionError(0, "it is another user's")
            folder.chmod(0o700)
            if self._path.exists():
                self._path.chmod(0o600)
        except OSError as error:
            raise InputError(
                f"cannot keep the page's secret in {folder} ({error.strerror}): "
                "run this as that folder's owner, such as with sudo -u edgeeeg"
            ) from error

    def read(self) -> str:
        """The secret as it is now. One that is missing or cut short is replaced."""
        secret = self._path.read_text(errors="replace").strip() if self._path.exists() else ""
        return secret if len(secret) >= _BYTES and secret.isascii() else self.renew()

    def renew(self) -> str:
        """Shut out everyone who has the old one."""
        secret = new_secret()
        write_whole(self._path, f"{secret}\n".encode(), private=True)
        return secret
