"""The errors that sewpoly raises. Each message is one line that names the cause and the fix."""

from collections.abc import Iterator
from contextlib import contextmanager


class SewpolyError(Exception):
    """Base of every error that sewpoly raises on purpose."""


class InputError(SewpolyError, ValueError):
    """A robot, pose, angle, file or option that cannot be used as given."""


class UndefinedSewAngle(SewpolyError):
    """The SEW angle has no value here: a coordinate or collinear singularity."""


class MethodUnavailable(SewpolyError):
    """The named method cannot serve this query, or needs something that is not installed."""


class CertificateError(SewpolyError):
    """A certificate is malformed, or its proof does not hold."""


@contextmanager
def prefixed(where: str) -> Iterator[None]:
    """Begin the message of an `InputError` within the block with `where`, such as "line 3: "."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{where}{error}") from None
