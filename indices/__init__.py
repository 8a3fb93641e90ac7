"""The indices, one package a job. docs/architecture.md says which may use which."""

from indices import moved

moved.install()
