"""`python -m actkit`, for when the `actkit` command is not on the path."""

import sys

from actkit.course.cli import main

if __name__ == "__main__":
    sys.exit(main())
