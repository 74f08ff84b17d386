"""Build the runtime into the package: `python -m pydl.datalog.engines.native.install`.

An installation does this. Where it could not, the first run builds the runtime into the cache.
"""

from __future__ import annotations

import sys

from pydl.datalog.engines.native.toolchain import find_toolchain
from pydl.support.errors import PydlError

if __name__ == "__main__":
    try:
        if (toolchain := find_toolchain()) is None:
            raise PydlError("there is no C compiler")
        toolchain.install()
    except (PydlError, OSError) as error:
        sys.exit(f"error: {error}")
