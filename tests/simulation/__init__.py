"""Seeded random steps drive the portal and a small model of its rules, which must agree.

Only `driver`, `steps` and `comparison` know the portal. The other modules are the model.
"""
