"""What every layer needs: errors, files, limits and the disk cache."""
