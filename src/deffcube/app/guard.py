"""Keeping out everybody but the user who started the app."""

from secrets import compare_digest, token_urlsafe

from starlette.middleware.base import RequestResponseEndpoint
from starlette.requests import Request
from starlette.responses import PlainTextResponse, RedirectResponse, Response

LOOPBACK = "127.0.0.1"
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; "
    "img-src data:; connect-src 'self'; form-action 'none'; base-uri 'none'; frame-ancestors 'none'",
    "Cache-Control": "no-store",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


class Guard:
    """Checks the Host, Origin and token of every request.

    The token is in each address and not in a cookie, which a browser would send to this machine's other ports too.
    """

    def __init__(self, port: int) -> None:
        self.token = token_urlsafe(24)
        self._ticket: str | None = token_urlsafe(24)
        self._hosts = {f"{name}:{port}".removesuffix(":80") for name in (LOOPBACK, "localhost")}
        self.address = f"http://{LOOPBACK}:{port}/?token={self.token}"
        # For starting a browser, whose command line other users can read. It works once.
        self.entrance = f"http://{LOOPBACK}:{port}/?ticket={self._ticket}"

    async def dispatch(self, request: Request, call_next: RequestResponseEndpoint) -> Response:
        response = self._turned_away(request) or await call_next(request)
        for name, value in _HEADERS.items():
            response.headers.setdefault(name, value)
        return response

    def _turned_away(self, request: Request) -> Response | None:
        host = request.headers.get("host", "")
        if host not in self._hosts or request.headers.get("origin", f"http://{host}") != f"http://{host}":
            return PlainTextResponse("The app answers only its own page, on this machine.", 403)
        if self._ticket and _is(request.query_params.get("ticket", ""), self._ticket):
            self._ticket = None
            return RedirectResponse(f"/?token={self.token}")
        if not _is(request.query_params.get("token", ""), self.token):
            return PlainTextResponse("Open the whole address that `deffcube app` printed, with its token.", 403)
        return None


def _is(given: str, secret: str) -> bool:
    return compare_digest(given.encode(errors="replace"), secret.encode())
