"""The `aram` command."""

import signal
import sys

from aram import _native


def main() -> int:
    """Run the command line, and return its exit status."""
    # The command cleans up after Ctrl-C itself, and must then end without a traceback.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.run_command(["aram", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
