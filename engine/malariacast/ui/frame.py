"""The mark, the style and the script of every page. They also mend what Streamlit's frame does badly."""

import json
from pathlib import Path

import streamlit as st

from malariacast.language import _, current_language

ASSETS = Path(__file__).with_name("assets")
_STYLE = """
.stMainBlockContainer { padding: 4.2rem clamp(1rem, 3vw, 3rem) 4rem; max-width: 75rem; }
.stMainBlockContainer > div > div:has(> .st-key-language-menu) { margin-bottom: -1rem; }
.st-key-language-menu { position: fixed; top: 0.6rem; right: 1rem; width: 8.5rem; z-index: 999990; }
.st-key-progress, .st-key-notices {
  position: fixed; bottom: 1rem; left: 50%%; transform: translateX(-50%%); width: min(36rem, 92vw); z-index: 999980;
  background: white; border-radius: 0.5rem; box-shadow: 0 2px 12px rgba(0, 0, 0, 0.25);
}
.st-key-notices { bottom: auto; top: 4rem; }
div:has(> .st-key-progress), div:has(> .st-key-notices) { position: absolute; }
@media (min-width: 1340px) {
  div:has(> .st-key-way-up) { position: absolute; }
  .st-key-way-up { position: fixed; top: 0.6rem; right: 10.5rem; width: auto; z-index: 999990; }
  .st-key-way-up p { max-width: calc(100vw - 76rem); overflow: hidden; text-overflow: ellipsis; white-space: nowrap; }
}
.stElementContainer:has(> .stHtml) { display: none; }
a:focus-visible { outline: 2px solid #0072B2; outline-offset: -2px; }
[data-testid="stExpandSidebarButton"] { width: auto; padding-right: 0.5rem; }
[data-testid="stExpandSidebarButton"]::after { content: %(menu)s; color: white; }
"""
_IN_PLACE_OF_ENGLISH = """
[data-testid="InputInstructions"] { display: none; }
[data-testid="stFileUploaderDropzone"] button p, [data-testid="stFileUploaderDropzoneInstructions"] span {
  font-size: 0 !important;
}
[data-testid="stFileUploaderDropzone"] button p::after { content: %(upload)s; font-size: 1rem; }
[data-testid="stFileUploaderDropzoneInstructions"] span::after { content: %(limit)s; font-size: 0.875rem; }
[data-testid="stSkipToContent"] { font-size: 0 !important; }
[data-testid="stSkipToContent"]::after { content: %(skip)s; font-size: 0.875rem; }
"""
_SCRIPT = """
if (!window.malariacastFrame) {
  window.malariacastFrame = true;
  let byKeyboard = false;
  document.addEventListener("keydown", () => { byKeyboard = true; }, true);
  document.addEventListener("pointerdown", () => { byKeyboard = false; }, true);
  // The page may be redrawn between the two halves of a double click, which would then act twice.
  document.addEventListener("click", (event) => {
    if (event.detail > 1 && event.target.closest(".stButton, .stFormSubmitButton")) {
      event.preventDefault();
      event.stopPropagation();
    }
  }, true);
  // When the focused control vanishes, as after an upload, Tab goes on from the page's title.
  setInterval(() => {
    const title = document.querySelector(".stMain h3");
    if (byKeyboard && title && document.activeElement === document.body) {
      title.tabIndex = -1;
      title.focus({preventScroll: true});
    }
  }, 300);
  // A place opened from far down the page would be shown out of view.
  document.addEventListener("click", (event) => {
    if (event.target.closest('[class*="st-key-open-"], .st-key-way-up')) {
      document.querySelector(".stMain").scrollTo({top: 0});
    }
  }, true);
  // A shared server that has restarted no longer knows this tab, and Streamlit would only show its status 401.
  setInterval(async () => {
    const state = document.querySelector(".stApp")?.dataset.testConnectionState;
    if (state === "CONNECTED") return;
    const reply = await fetch("/_stcore/host-config").catch(() => null);
    if (reply?.status === 401) location.replace("/?restarted=" + document.documentElement.lang);
  }, 2000);
  // Plotly would take a swipe for a zoom. Kept from it, a swipe scrolls the page, and a tap still arrives as a click.
  document.addEventListener("touchstart", (event) => {
    if (event.target.closest(".js-plotly-plot")) event.stopPropagation();
  }, {capture: true, passive: true});
  // On a phone the menu covers the page that was just chosen.
  document.addEventListener("click", (event) => {
    if (window.matchMedia("(max-width: 768px)").matches && event.target.closest('[data-testid="stSidebarNavLink"]')) {
      setTimeout(() => document.querySelector('[data-testid="stSidebarCollapseButton"] button')?.click(), 200);
    }
  }, true);
}
"""


def draw() -> None:
    mark = (ASSETS / "mark.svg").read_text(encoding="utf-8")
    st.set_page_config(page_icon=mark)
    st.logo(mark, size="large")
    words = {
        "menu": _("Menu"),
        "upload": _("Upload"),
        "skip": _("Skip to main content"),
        "limit": _("Up to {size} MB a file").format(size=st.get_option("server.maxUploadSize")),
    }
    style = _STYLE + _IN_PLACE_OF_ENGLISH * (current_language() != "en")
    style %= {name: json.dumps(text, ensure_ascii=False) for name, text in words.items()}
    style += (ASSETS / "look.css").read_text(encoding="utf-8")
    st.html(f"<style>{style}</style>")
    st.html(
        f"<script>document.documentElement.lang = '{current_language()}';{_SCRIPT}</script>",
        unsafe_allow_javascript=True,
    )
