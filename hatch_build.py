"""Build the native engine's runtime with the package, so that no first run has to wait for it."""

import re
import subprocess
import sys
import sysconfig

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class RuntimeHook(BuildHookInterface):
    def initialize(self, version, build_data):
        command = [sys.executable, "-B", "-m", "pydl.datalog.engines.native.install"]
        # Without a compiler the package is pure Python.
        if subprocess.run(command, cwd=self.root, capture_output=True).returncode == 0:
            build_data["artifacts"].append("/pydl/datalog/engines/native/installed")
            build_data["pure_python"] = False
            build_data["tag"] = "py3-none-" + re.sub(r"\W", "_", sysconfig.get_platform())
