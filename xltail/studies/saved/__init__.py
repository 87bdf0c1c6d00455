"""A report or a template read back: its data and its inputs, to run again or to compare with another."""
