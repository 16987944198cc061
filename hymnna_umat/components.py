"""The former name of tensors."""

from hymnna_umat.tensors import *  # noqa: F403
from hymnna_umat.tensors import PLANE

COMPONENTS = PLANE.components
