"""Everything behind one value, and a workbook that calculates it again."""
