"""What the pages share. Only this package, the pages and the launcher know Streamlit."""
