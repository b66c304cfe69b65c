"""What the fork server imports, so that each local worker has it from its start."""

import gc

import distributed  # noqa: F401
import scipy.special  # noqa: F401

import windres.maths.loops
import windres.pipeline.run  # noqa: F401

# A collector that walked these objects would give each worker its own copy of their pages.
gc.freeze()
