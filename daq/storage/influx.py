"""Talks to InfluxDB through `/write` and `/query`, the two endpoints that 1.x, 2.x and 3 share."""

import base64
import json
import os
import re
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from daq.common.errors import HeliodaqError
from daq.plant.model import InfluxSettings

Series = dict[str, Any]
"""Its `values` are rows that begin with the time. With GROUP BY, it also has `tags`."""

END_OF_TIME_S = 2**32
"""Without an upper limit, a server may leave out what a fast clock has stamped."""

_TIMEOUTS_MS = (3_000, 30_000)
_QUOTED_CHARACTERS = 400
_SHORTEST_SPAN_S = 60
"""3 Core's files are no shorter, so that less time would not mean fewer of them."""
_OUTAGES = (0, 429, 502, 503, 504)
_ABOUT_THE_POINTS = re.compile(r"field type conflict|partial write|unable to parse")
_ASKS_TOO_MUCH = re.compile(
    r"would exceed file limit"  # 3 Core up to 3.7
    r"|exceeding the file limit"  # later ones
    r"|max-select-(point|buckets) limit"  # 1.x and 2.x
)


class InfluxError(HeliodaqError):
    """`status` is the HTTP status, or 0 where no answer came."""

    def __init__(self, message: str, status: int = 0) -> None:
        super().__init__(message)
        self.status = status
        self.retry_after_s = 0.0

    @property
    def is_outage(self) -> bool:
        """It says nothing about the request, which may work later as it is."""
        return self.status in _OUTAGES


class PointsRefused(InfluxError):
    """The server objects to the points themselves; sending them again will not help."""

    dropped: int | None = None
    """How many, if it says so."""


class ResultTooLarge(InfluxError):
    """The query must cover less time."""


class NoSuchDatabase(InfluxError):
    """As on a new server, before the first write."""


class _Reply(NamedTuple):
    status: int
    text: str
    is_json: bool


def tag_is(tag: str, *values: str) -> str:
    """The condition that a tag has one of these values, which stay text whatever they hold.

    Bind parameters would do this, but 3.0 to 3.6 ignore them. All versions share these escapes.
    """
    escaped = (v.replace("\\", "\\\\").replace("'", "\\'").replace("\n", "\\n") for v in values)
    return "(" + " OR ".join(f"\"{tag}\" = '{value}'" for value in escaped) + ")"


def time_within(start_s: int, end_s: int) -> str:
    return f"time >= {start_s}s AND time < {end_s}s"


class Influx:
    def __init__(self, settings: InfluxSettings, directory: Path = Path()) -> None:
        """`directory` is the plant file's, from which a relative `ca_file` counts."""
        from influxdb_client import Configuration
        from influxdb_client._sync.api_client import ApiClient

        self._settings = settings
        self._deadline: float | None = None
        configuration = Configuration()
        configuration.host = settings.url
        self._ca_file = settings.ca_file and str(directory / Path(settings.ca_file).expanduser())
        configuration.ssl_ca_cert = self._ca_file
        self._client = ApiClient(configuration)

    def give_up_after(self, seconds: float) -> None:
        """From then on, every request fails at once."""
        self._deadline = time.monotonic() + seconds

    def write(self, lines: list[str]) -> None:
        """Returns only once the server has confirmed the points."""
        query = {"db": self._settings.database, "precision": "s"}
        body = "\n".join(lines).encode()
        try:
            reply = self._call("POST", "/write", query, body)
        except InfluxError as error:
            if error.status != 404 or not self._create_database():
                raise
            reply = self._call("POST", "/write", query, body)
        if reply.status != 204:  # a proxy's or a portal's page is no confirmation
            raise self._not_influxdb(reply.status)

    def select(
        self,
        selection: str,
        start_s: int = 0,
        end_s: int = END_OF_TIME_S,
        clauses: str = "",
        newest_first: bool = False,
    ) -> Iterator[Series]:
        """Ask for a period, in halves and their halves where the server finds it too long.

        `selection` ends with a condition, and `clauses` follow those on time. A series may come
        in several parts. Each part of the period is asked for only when the one before is used up.
        """
        start_s, end_s = max(start_s, 0), min(end_s, END_OF_TIME_S)
        if start_s >= end_s:
            return
        statement = f"{selection} AND {time_within(start_s, end_s)} {clauses}".rstrip()
        query = {"db": self._settings.database, "epoch": "s", "q": statement}
        try:
            # An answer in chunks is exempt from max-row-limit, which may cut without a sign.
            found = self._series(self._call("GET", "/query", query | {"chunked": "true"}))
        except ResultTooLarge:
            if end_s - start_s <= _SHORTEST_SPAN_S:
                raise
        else:
            yield from found
            return
        middle_s = (start_s + end_s) // 2
        halves = [(start_s, middle_s), (middle_s, end_s)]
        for half in reversed(halves) if newest_first else halves:
            yield from self.select(selection, *half, clauses, newest_first)

    def execute(self, statements: list[str]) -> None:
        """Statements that change something, in one request. A failure ends it there."""
        query = {"db": self._settings.database}
        self._series(self._call("POST", "/query", query, form={"q": "; ".join(statements)}))

    @property
    def _where(self) -> str:
        return f"InfluxDB at {self._settings.url}"

    def _series(self, reply: _Reply) -> list[Series]:
        """Each chunk is a line of JSON. Where 3 Core finds nothing, it may send no line."""
        lines = [line for line in reply.text.split("\n") if line.strip()]
        try:
            results = [dict(result) for line in lines for result in json.loads(line)["results"]]
        except (ValueError, LookupError, TypeError):
            raise self._not_influxdb(reply.status) from None
        if not lines and not reply.is_json:
            raise self._not_influxdb(reply.status)
        for result in results:
            if "error" in result:  # failures also arrive with status 200
                raise self._failure("/query", reply.status, str(result["error"]))
        found = [series for result in results for series in result.get("series") or []]
        if any(last.get("partial") for last in results[-1:] + found[-1:]):
            raise ResultTooLarge(
                f"{self._where} cut a result short. Check the limits of the server and of any "
                "proxy.",
                reply.status,
            )
        return [series for series in found if series.get("values")]

    def _create_database(self) -> bool:
        """Works on 1.x with enough rights. 2.x needs its bucket made by hand."""
        quoted = self._settings.database.replace('"', '\\"')
        try:
            self.execute([f'CREATE DATABASE "{quoted}"'])
        except InfluxError:
            return False
        return True

    def _call(
        self,
        method: str,
        path: str,
        query: dict[str, str],
        body: bytes | None = None,
        form: dict[str, str] | None = None,
    ) -> _Reply:
        from influxdb_client.rest import ApiException
        from urllib3.exceptions import HTTPError

        content_type = "application/x-www-form-urlencoded" if form else "text/plain; charset=utf-8"
        try:
            response = self._client.call_api(
                path,
                method,
                query_params=list(query.items()),
                header_params={"Content-Type": content_type, **self._credentials()},
                body=body,
                post_params=list(form.items()) if form else None,
                _preload_content=False,
                _return_http_data_only=True,
                _request_timeout=self._timeouts_ms(),
            )
            is_json = response.headers.get("Content-Type", "").startswith("application/json")
            return _Reply(response.status, response.data.decode(errors="replace"), is_json)
        except ApiException as error:
            if not error.status and str(error.reason).startswith("SSLError"):
                raise self._tls_failure(str(error.reason).partition("\n")[2]) from None
            text = error.body.decode(errors="replace") if error.body else str(error.reason)
            failure = self._failure(path, error.status or 0, text)
            retry_after = (error.headers or {}).get("Retry-After", "")
            failure.retry_after_s = float(retry_after) if retry_after.isdigit() else 0.0
            raise failure from None
        except (HTTPError, OSError) as error:
            cause = error.__cause__ or error
            raise InfluxError(
                f"{self._where} cannot be reached ({getattr(cause, 'strerror', None) or cause}). "
                "Check that InfluxDB runs, and check storage.influxdb.url."
            ) from None

    def _timeouts_ms(self) -> tuple[float, float]:
        """To connect, and to wait for more of the answer."""
        if self._deadline is None:
            return _TIMEOUTS_MS
        if (left_ms := 1000 * (self._deadline - time.monotonic())) <= 0:
            raise InfluxError(f"{self._where} takes too long.")
        return left_ms, left_ms

    def _credentials(self) -> dict[str, str]:
        """Basic authentication works on every version; on 2.x and 3 the token is the password."""
        if not (variable := self._settings.token_env or self._settings.password_env):
            return {}
        if not (secret := os.environ.get(variable)):
            key = "token_env" if self._settings.token_env else "password_env"
            # The name is withheld in case the secret itself was typed in its place.
            raise InfluxError(
                f"{self._where}: the environment variable that storage.influxdb.{key} names is "
                "not set. Set it and start again.",
                401,
            )
        pair = f"{self._settings.username or 'heliodaq'}:{secret}"
        if self._settings.token_env and not self._settings.username and ":" in secret:
            pair = secret  # 1.8 spells a token user:password
        return {"Authorization": f"Basic {base64.b64encode(pair.encode()).decode()}"}

    def _failure(self, path: str, status: int, text: str) -> InfluxError:
        """It is judged by the whole text, of which the message quotes the start."""
        if status in (401, 403):
            remedy = (
                "Check the user, its rights to read and write, and the password or token in the "
                "environment."
            )
            return InfluxError(
                f"{self._where} refuses the credentials ({status}). {remedy}", status
            )
        message = f"{self._where} answers {status}: {' '.join(text.split())[:_QUOTED_CHARACTERS]}"
        if path == "/query" and _ASKS_TOO_MUCH.search(text):
            return ResultTooLarge(f"{message} Raise that limit on the server.", status)
        if (is_missing := "database not found" in text) or status == 404:
            remedy = f"Check the url, or create the database or bucket '{self._settings.database}'."
            return (NoSuchDatabase if is_missing else InfluxError)(f"{message} {remedy}", 404)
        is_about_points = status in (400, 422) or (status == 500 and _ABOUT_THE_POINTS.search(text))
        if path == "/write" and text.startswith("{") and is_about_points:  # a proxy sends no JSON
            refusal = PointsRefused(message, status)
            if counts := re.findall(r"dropped=(\d+)", text):
                refusal.dropped = int(counts[-1])
            return refusal
        return InfluxError(message, status)

    def _tls_failure(self, cause: str) -> InfluxError:
        if "mismatch" in cause:
            remedy = "In storage.influxdb.url, use the host name that is in the certificate."
        elif "has expired" in cause or "not yet valid" in cause:
            remedy = "Renew the certificate, or check this computer's clock."
        elif "WRONG_VERSION_NUMBER" in cause or "RECORD_LAYER_FAILURE" in cause:
            remedy = "If the server has no TLS, write storage.influxdb.url with http://."
        elif self._ca_file:
            remedy = (
                f"Check that {self._ca_file} (storage.influxdb.ca_file) can be read. It must be a "
                "PEM file from the authority that signed the server's certificate."
            )
        else:
            remedy = (
                "If its certificate is self-signed or from a private authority, name that "
                "authority's PEM file in storage.influxdb.ca_file."
            )
        return InfluxError(f"{self._where}: no secure connection ({cause}). {remedy}")

    def _not_influxdb(self, status: int) -> InfluxError:
        return InfluxError(
            f"{self._where} does not answer as InfluxDB does. Check the url.", status
        )
