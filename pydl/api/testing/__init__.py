"""Tests of rule files: `cases` reads what a test expects, and `checking` holds the rules to it."""
