"""Tables, from text or a workbook: rows of cells become a grid of numbers, and then fields."""
