"""The plain data that panes draw with: rows of text, columns, colours and the layout."""
