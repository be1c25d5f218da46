"""The wall charts, which a nurse goes on with by hand."""
