"""The `faq` command."""

import signal
import sys

from faq import _native


def main() -> None:
    """Runs the command with this process's arguments."""
    # Python's own handler would wait until the command has returned.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.exit(_native.command(["faq", *sys.argv[1:]]))


if __name__ == "__main__":
    main()
