"""The values of rules: what operators do with them, and how files spell them."""
