"""`actkit replicate`: every figure that the three sources publish, against ours."""

from actkit.course.replication.report import run

__all__ = ["run"]
