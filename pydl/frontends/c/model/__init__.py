"""From syntax trees to the operations of the program model."""
