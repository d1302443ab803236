"""The search for books with process rules: waits, no storage, split orders, feeds and changing crews."""
