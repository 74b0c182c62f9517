#!/usr/bin/env python3
"""Follows docs/tutorial.md in the current folder, with `bitstomp` on the PATH.

A block with a path after its language is that file, or for `diff` a change to it. A bare `sh` block
must succeed. In a `console` block, each command must print the lines under it, in which `...` stands
for any text; with no lines under it, it must succeed.
"""

import os
import re
import subprocess
import sys
from pathlib import Path

TUTORIAL = Path(__file__).resolve().parent.parent / "docs/tutorial.md"


def run(command, expected_lines):
    print("$", command, flush=True)
    if command.startswith("cd "):
        os.chdir(command[3:])
        return
    result = subprocess.run(["bash", "-c", command], stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    if result.returncode and not expected_lines:
        sys.exit(f"{result.stdout}\nthe command failed")
    for line in expected_lines:
        if not re.search(".*".join(map(re.escape, line.split("..."))), result.stdout):
            sys.exit(f"{result.stdout}\nthe tutorial promises: {line}")


def patch(path, diff):
    text = path.read_text()
    for hunk in diff.split("@@\n"):
        old, new = ("".join(line[1:] for line in hunk.splitlines(True) if line[0] in signs) for signs in (" -", " +"))
        if text.count(old) != 1:
            sys.exit(f"{path} does not hold this exactly once:\n{old}")
        text = text.replace(old, new)
    path.write_text(text)


for language, path, body in re.findall(r"^```(\w+) ?(\S*)\n(.*?)^```", TUTORIAL.read_text(), re.M | re.S):
    if language == "diff":
        patch(Path(path), body)
    elif path:
        Path(path).write_text(body)
    elif language == "sh":
        for command in body.splitlines():
            run(command, [])
    else:
        for command, *lines in map(str.splitlines, re.split(r"^\$ ", body, flags=re.M)[1:]):
            run(command, lines)
