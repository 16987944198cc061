"""The former home of path_error."""

from hymnna_umat.accuracy import path_error  # noqa: F401
