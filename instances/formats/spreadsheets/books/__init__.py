"""The forms that a workbook is stored in. Each gives the same cells, as `book.Book` describes."""
