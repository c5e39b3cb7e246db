"""Get one file of a known size and hash. pooch transfers it; urllib3's Retry paces the attempts."""

import hashlib
import os
import ssl
import threading
from concurrent.futures import Future
from contextlib import ExitStack, suppress
from time import monotonic, sleep
from typing import Any

TIMEOUT = 30.0  # seconds of silence, unless ACTKIT_TIMEOUT says otherwise
MOST_WAITING = 120.0  # seconds between all the attempts at one file
_BUSY = (408, 429, 500, 502, 503, 504)
_WRONG_HASH = "the file does not have the SHA-256 hash in the manifest"


class Failure(Exception):
    """A file could not be had. If the fault `is_general`, nor can others from the same source."""

    def __init__(self, reason: str, *, is_general: bool = False) -> None:
        super().__init__(reason)
        self.is_general = is_general


def get(place: str, size: int, sha256: str, bar: Any) -> bytes:
    """Return the file at a path or an address, moving the progress bar as it comes."""
    if "://" in place:
        return _download(place, size, sha256, bar)
    try:
        with open(place, "rb") as stream:
            content = stream.read(size + 1)
    except OSError as error:
        raise Failure(f"{place} cannot be read ({error.strerror})") from None
    if hashlib.sha256(content).hexdigest() != sha256:
        raise Failure(_WRONG_HASH)
    bar.update(size)
    return content


def _download(url: str, size: int, sha256: str, bar: Any) -> bytes:
    from urllib3.exceptions import InvalidHeader, MaxRetryError, ProtocolError
    from urllib3.util import Retry

    # The jitter keeps a class that was refused together from coming back together.
    retry, waited = Retry(total=5, other=2, backoff_factor=1, backoff_jitter=1), 0.0
    while True:
        receiver, asked, is_whole = _Receiver(size, bar), 0.0, False
        fault: Exception = ProtocolError()  # anything else counts towards `other`
        try:
            _transfer(url, receiver)
            if is_whole := hashlib.sha256(receiver.content).hexdigest() == sha256:
                return bytes(receiver.content)
            fault = failure = Failure(_WRONG_HASH)
        except (OSError, ValueError) as error:  # requests raises nothing else
            failure = _diagnosis(error)
            if (response := getattr(error, "response", None)) is not None:
                with suppress(InvalidHeader):
                    asked = retry.get_retry_after(response.raw) or 0.0
        finally:
            receiver.is_closed = True
            bar.update(0 if is_whole else -len(receiver.content))
        if asked:
            failure = Failure(f"{failure} and asked to wait {asked:.0f} seconds", is_general=True)
        try:
            retry = retry.increment("GET", url, error=fault)
        except MaxRetryError:
            raise failure from None
        pause = asked + retry.get_backoff_time()
        if (waited := waited + pause) > MOST_WAITING:
            raise failure
        bar.set_postfix_str(f"{failure}; trying again")
        sleep(pause)
        bar.set_postfix_str("")


def _diagnosis(error: Any) -> Failure:
    """Return the failure if another attempt may succeed; raise it if none can."""
    import requests
    from urllib3.exceptions import DecodeError, ProtocolError, ReadTimeoutError

    if (response := getattr(error, "response", None)) is not None:
        is_busy = response.status_code in _BUSY
        failure = Failure(f"the server answered {response.status_code}", is_general=is_busy)
        if is_busy:
            return failure
        raise failure from None
    cause = error
    while cause is not None:
        if isinstance(cause, ssl.SSLCertVerificationError):
            raise Failure(
                "the server's certificate is not trusted. Behind a campus proxy, set "
                "REQUESTS_CA_BUNDLE to the file of its certificate",
                is_general=True,
            ) from None
        if isinstance(cause, DecodeError):
            return Failure("the server said that the file was compressed, but it did not unpack")
        if isinstance(cause, ReadTimeoutError):
            raise _silence() from None
        if isinstance(cause, ProtocolError | ssl.SSLEOFError | ConnectionResetError):
            return Failure("the connection kept breaking", is_general=True)
        cause = cause.__cause__ or cause.__context__
    if isinstance(error, ValueError | requests.TooManyRedirects):
        raise Failure(f"the address cannot be used ({error})", is_general=True) from None
    # Trying again with no network would only make the learner wait.
    detail = error if type(error) is OSError else type(error).__name__
    raise Failure(f"there is no connection ({detail})", is_general=True) from None


def _timeout() -> float:
    given = os.environ.get("ACTKIT_TIMEOUT") or TIMEOUT
    with suppress(ValueError):
        if 0 < float(given) < 1e6:
            return float(given)
    raise ValueError(f"ACTKIT_TIMEOUT must be a number of seconds, such as 60, not {given!r}.")


def _silence() -> Failure:
    reason = f"nothing arrived in {_timeout():g} seconds; to wait longer, set ACTKIT_TIMEOUT"
    return Failure(reason, is_general=True)


class _Receiver:
    """Collects one file for pooch, moving the progress bar and stopping at the listed size."""

    def __init__(self, size: int, bar: Any) -> None:
        self.size, self.bar, self.content = size, bar, bytearray()
        self.timeout, self.is_closed = _timeout(), False

    def write(self, chunk: bytes) -> None:
        if self.is_closed:
            raise Failure("the download was given up")
        if len(self.content) + len(chunk) > self.size:
            raise Failure("the server sent a longer file than the manifest lists")
        self.content += chunk
        self.bar.update(len(chunk))

    def flush(self) -> None:
        """Part of the file interface that pooch expects; the bytes are already in memory."""


def _transfer(url: str, receiver: _Receiver) -> None:
    """Run pooch in a thread: its timeout skips name look-ups and restarts for each address."""
    import pooch

    outcome: Future[None] = Future()

    def run() -> None:
        try:
            # pooch leaves a response open if it is an error, or is given up part way.
            with ExitStack() as responses:
                hooks = {"response": lambda response, **_: responses.enter_context(response)}
                get = pooch.HTTPDownloader(chunk_size=4_096, timeout=receiver.timeout, hooks=hooks)
                get(url, receiver, None)
        except BaseException as error:
            outcome.set_exception(error)
        else:
            outcome.set_result(None)

    thread = threading.Thread(target=run, daemon=True)
    deadline = monotonic() + receiver.timeout
    thread.start()
    while thread.is_alive():
        thread.join(0.1)  # in short waits, which Windows can interrupt
        if not (receiver.content or outcome.done()) and monotonic() > deadline:
            raise _silence()
    outcome.result()
