"""What the planning board shows, as plain data. The browser draws it (mmsp_ui/board)."""
