"""Sets up whatever is missing, then runs the linters and the tests. Arguments go to pytest."""

import subprocess
import sys

import environment

CHECKS = [
    ["ruff", "check", "."],
    ["ruff", "format", "--check", "--quiet", "."],
    ["mypy"],
    ["lint-imports"],
    ["pytest", "--numprocesses", "2", *sys.argv[1:]],
]

if __name__ == "__main__":
    environment.install_system_packages(f"{environment.QT_PACKAGES} {environment.TEST_PACKAGES}")
    environment.install_project(for_checks=True)
    failed = []
    for program, *arguments in CHECKS:
        environment.say(f"\n== {program} {' '.join(arguments)}")
        if subprocess.call([str(environment.PROGRAMS / program), *arguments], cwd=environment.ROOT):
            failed.append(program)
    sys.exit(f"Failed: {', '.join(failed)}" if failed else 0)
