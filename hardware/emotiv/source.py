"""The ``emotiv`` source."""

import os
from urllib.parse import urlsplit

from pydantic import Field, field_validator

from ...core.errors import InputError
from ...core.kinds.devices import DeviceContext, Stream
from ..amplifier import Amplifier, DevicePath


class Emotiv(Amplifier):
    """An Emotiv headset, through Cortex. Raw EEG needs a licence from Emotiv.

    The application's keys are read from `EMOTIV_CLIENT_ID` and `EMOTIV_CLIENT_SECRET`, and a
    licence key, if one must be named, from `EMOTIV_LICENSE`.
    """

    plugin = "emotiv"

    ca_file: DevicePath | None = None
    """Emotiv's `rootCA.pem`, which vouches for Cortex; by default `$EMOTIV_CA_FILE`."""
    headset: str | None = None
    """Its id, if there is more than one."""
    url: str = "wss://localhost:6868"
    """Where Cortex listens."""
    debit: int = Field(0, ge=0, le=100)
    """Sessions to draw from the licence's quota at the start, if it has one."""
    mappings: dict[str, str] = Field(default_factory=dict)
    """For an EPOC Flex: the site of each connector, such as `{CMS: TP9, DRL: TP10, LA: AF3}`."""
    hardware_marker: bool = False
    """Record the Extender's trigger input, as the channel `MARKER_HARDWARE`."""
    timeout: float = Field(30.0, gt=0, le=600)
    """Seconds to wait for approval in EMOTIV Launcher, and for the headset."""

    @field_validator("url")
    @classmethod
    def _secure(cls, url: str) -> str:
        address = urlsplit(url)
        if address.scheme != "wss" or not address.hostname or address.port == 0:
            raise InputError("Cortex is reached over TLS only, at an address like wss://HOST:PORT")
        return url

    def open(self, context: DeviceContext) -> Stream:
        from .headset import Headset

        keys = {"clientId": "EMOTIV_CLIENT_ID", "clientSecret": "EMOTIV_CLIENT_SECRET"}
        app = {key: os.environ.get(name, "").strip() for key, name in keys.items()}
        if missing := [keys[key] for key, value in app.items() if not value]:
            raise InputError(
                f"set {' and '.join(missing)} in the environment, from a Cortex application"
                " registered in your Emotiv account"
            )
        ca_file = self.ca_file or os.environ.get("EMOTIV_CA_FILE")
        if not ca_file:
            raise InputError(
                "set the source's ca_file, or EMOTIV_CA_FILE, to Emotiv's rootCA.pem: it is in the"
                " folder certificates of Emotiv's cortex-example repository"
            )
        return Headset(self, context, ca_file, app, os.environ.get("EMOTIV_LICENSE", "").strip())
