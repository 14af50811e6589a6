"""Building blocks for plotly figures."""
