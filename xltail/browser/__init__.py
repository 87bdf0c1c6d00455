"""The studies as a page in a browser, served by `xltail app` or written as one file by `xltail page`."""
