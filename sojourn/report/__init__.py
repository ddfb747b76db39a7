"""Results for people: the page, the workbook and the terminal's table."""
