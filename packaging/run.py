"""Sets up whatever is missing, then runs eegreview with these arguments."""

import os
import subprocess
import sys

import environment

if __name__ == "__main__":
    environment.install_system_packages(environment.QT_PACKAGES)
    environment.install_project(for_checks=False)
    command = [str(environment.PYTHON), "-P", "-m", "eegreview", *sys.argv[1:]]
    if os.name == "nt":
        sys.exit(subprocess.call(command))
    os.execv(command[0], command)
