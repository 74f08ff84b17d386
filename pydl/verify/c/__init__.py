"""C programs, which are built and run, since pydl does not interpret them."""
