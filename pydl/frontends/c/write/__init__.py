"""From edits to patches in the text."""
