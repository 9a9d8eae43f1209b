"""A caller must hold a key or, if the service has no keys, be a local program and not a foreign web page."""

import hmac
import ipaddress
from functools import lru_cache

from starlette.responses import Response
from starlette.types import ASGIApp, Receive, Scope, Send

from app.http.errors import answer_with, problem
from app.http.paths import route_path
from app.settings import HOSTS_VARIABLE, ORIGINS_VARIABLE, ApiKey, Settings, digest_of

ANYONE = ApiKey("", b"", can_write=True)  # the caller of a service that has no keys

_OPEN_PATHS = frozenset(("/", "/health", "/ready", "/openapi.json", "/docs", "/plotly.min.js"))
_OPEN_FOLDERS = ("/web/", "/static-offline-docs/")


def needs_key(path: str) -> bool:
    return path not in _OPEN_PATHS and not path.startswith(_OPEN_FOLDERS)


class Access:
    """This middleware identifies the caller before the body is read, and leaves its key in the ASGI scope."""

    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app, self._keys = app, settings.api_keys
        self._origins, self._hosts = settings.cors_origins, settings.allowed_hosts

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        refusal = self._refusal(scope) if scope["type"] == "http" else None
        await (refusal or self._app)(scope, receive, send)

    def _refusal(self, scope: Scope) -> Response | None:
        headers = dict(scope["headers"])
        host = headers.get(b"host", b"localhost").decode("latin-1").lower()
        # A page whose name its owner points at 127.0.0.1 is same-origin to the browser, but still sends that name.
        if (self._hosts or not self._keys) and not _is_allowed(host, self._hosts):
            return _forbidden(f"The Host {host[:100]} is not this service's; {HOSTS_VARIABLE} can allow it.")
        if not self._keys:
            scope["caller"] = ANYONE
            origin = headers.get(b"origin", b"").decode("latin-1").lower()
            if origin and origin not in (f"http://{host}", f"https://{host}", *self._origins):
                return _forbidden(
                    f"A page at {origin[:100]} may not call this service; {ORIGINS_VARIABLE} can allow it."
                )
            return None
        if not needs_key(route_path(scope)):
            return None
        if (key := self._key_in(headers.get(b"authorization", b""))) is None:
            refusal = problem(401, "Send a valid key, in the header Authorization: Bearer secret.")
            return answer_with(refusal, {"WWW-Authenticate": "Bearer"})
        scope["caller"] = key
        return None

    def _key_in(self, authorization: bytes) -> ApiKey | None:
        """Return the key that an Authorization header holds, or None.

        Digests have one length, and every key is compared, so the time taken says nothing of any secret.
        """
        scheme, _, secret = authorization.strip().partition(b" ")
        digest = digest_of(secret.strip())
        matches = [key for key in self._keys if hmac.compare_digest(key.digest, digest)]
        return matches[0] if matches and scheme.lower() == b"bearer" else None


def _forbidden(detail: str) -> Response:
    return answer_with(problem(403, detail))


@lru_cache(maxsize=64)  # Reading an address costs as much as the rest of the check.
def _is_allowed(host: str, allowed: tuple[str, ...]) -> bool:
    name, _, port = host.rpartition(":")
    name = name if port.isdecimal() and name else host
    if "*" in allowed or name in allowed or name == "localhost":
        return True
    try:
        return ipaddress.ip_address(name.removeprefix("[").removesuffix("]")).is_loopback
    except ValueError:
        return False
