"""Edits of operations as patches in the text, for the languages that have braces: C and .par."""
