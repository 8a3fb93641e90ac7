"""The portal beside its peers, in one run: see docs/performance.md."""
