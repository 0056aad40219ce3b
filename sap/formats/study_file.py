"""Where the tests of release 1.0, which never change, look for the study file's reader."""

from sap.formats.own.study_file import Study, read_study

__all__ = ["Study", "read_study"]
