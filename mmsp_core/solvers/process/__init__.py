"""What CAGA+ does differently on a book with process rules."""
