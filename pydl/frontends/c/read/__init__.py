"""From a file and its flags to syntax trees, as the compiler reads them."""
