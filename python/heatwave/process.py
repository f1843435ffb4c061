"""Runs a command of the program's, shows its progress, and turns its messages into Python's."""

import re
import subprocess
import sys
import tempfile
import time
import warnings

from .errors import ConvergenceError, Error, HeatwaveWarning, InputError

QUIET_SECONDS = 2  # Shorter runs show nothing.
SECONDS_TO_STOP = 15  # The program takes up to 10 to reach a point where it can leave a checkpoint.
WIDTH = 110


def stop(process: "subprocess.Popen[str]") -> None:
    process.terminate()
    try:
        process.communicate(timeout=SECONDS_TO_STOP)
    except (subprocess.TimeoutExpired, KeyboardInterrupt):
        process.kill()


def follow(process: "subprocess.Popen[str]", shows_progress: bool) -> str:
    """Its output. The last line of that stands on stderr, until the next one overwrites it."""
    start, is_shown = time.monotonic(), False
    try:
        while True:
            try:
                return process.communicate(timeout=0.5)[0]
            except subprocess.TimeoutExpired as waiting:
                lines = (waiting.output or b"")[-1000:].decode(errors="replace").strip().splitlines()
            if shows_progress and (seconds := time.monotonic() - start) > QUIET_SECONDS:
                last = re.sub(r"^\[\d+ s\] ", "", lines[-1].strip()) if lines else ""
                print(f"\rheatwave, {seconds:.0f} s: {last}"[:WIDTH].ljust(WIDTH), end="", file=sys.stderr, flush=True)
                is_shown = True
    except BaseException:
        stop(process)
        raise
    finally:
        if is_shown:
            print("\r".ljust(WIDTH), end="\r", file=sys.stderr, flush=True)


def execute(command: list[str], shows_progress: bool = False) -> str:
    with tempfile.TemporaryFile("w+", errors="replace") as messages:
        try:
            # In a session of its own it gets one signal for Ctrl-C, from stop(). A second would end it at once.
            process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=messages,
                                       text=True, errors="replace", start_new_session=True)
        except OSError as error:
            raise Error(f"{command[0]} cannot be run: {error.strerror}.") from None
        with process:
            output = follow(process, shows_progress)
        messages.seek(0)
        text = messages.read()
    for warning in re.findall(r"^Warning: (.*)", text, re.M):
        warnings.warn(warning, HeatwaveWarning, stacklevel=3)
    if process.returncode != 0:
        message = "\n".join(re.findall(r"^heatwave: (?:--set: )?(.*)", text, re.M)) or text.strip()
        kind = {2: InputError, 3: ConvergenceError}.get(process.returncode, Error)
        raise kind(message or f"heatwave ended with status {process.returncode}.")
    return output
