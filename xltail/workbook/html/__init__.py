"""A report as HTML with no script: the file to mail, and the results that the page in a browser shows."""
