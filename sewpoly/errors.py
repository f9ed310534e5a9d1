"""The errors that sewpoly raises. Each message is one line that names the cause and the fix."""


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
