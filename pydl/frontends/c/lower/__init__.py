"""From syntax trees to the program model."""
