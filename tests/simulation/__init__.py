"""Seeded random steps drive the portal and a small model of its rules, which must agree.

`records`, `doubts`, `formulas`, `four_eyes` and `model` are the model. They import nothing
of the portal.
"""
