"""The indices that an operator defines: their fields, their two kinds, and ready-made ones."""
