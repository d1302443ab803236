"""The planning board in the browser: a plotly chart that can be dragged."""
