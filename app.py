"""The dashboard's entry point: `streamlit run app.py`."""

import sys
from pathlib import Path

import streamlit as st
from starlette.middleware import Middleware

# In a checkout the engine need not be installed.
if (engine := Path(__file__).parent / "engine").is_dir():
    sys.path.insert(0, str(engine))

from malariacast.server.gate import Gate
from malariacast.ui.router import lifespan, route


def main() -> None:
    route()


# As an App, every URL passes through the router; otherwise a link into pages/ would bypass it.
app = st.App(main, lifespan=lifespan, middleware=[Middleware(Gate)])
