"""The message for a phone, with a button that copies it.

Streamlit's own copy button shows only under the pointer, and has no word on it.
"""

import streamlit as st

from malariacast.language import _
from malariacast.report.text.message import message
from malariacast.ui.overview.view import OverviewView, kept

_HTML = '<button id="copy"></button> <span id="said" role="status"></span><div id="message" tabindex="0"></div>'
_STYLE = """
#copy {
  font: inherit; color: white; background: var(--st-primary-color); border: 0; border-radius: 0.5rem;
  padding: 0.5rem 0.75rem; margin-right: 0.5rem; cursor: pointer;
}
#copy:focus-visible { outline: 2px solid var(--st-primary-color); outline-offset: 2px; }
#message {
  margin-top: 0.5rem; padding: 0.6rem 0.75rem; max-height: 24rem; overflow: auto; white-space: pre-wrap;
  overflow-wrap: anywhere; font-size: 0.875rem; line-height: 1.35; border-radius: 0.5rem;
  background: var(--st-secondary-background-color);
}
"""
_SCRIPT = """
export default function ({data, parentElement}) {
  const [button, said, box] = ["#copy", "#said", "#message"].map((id) => parentElement.querySelector(id));
  if (box.textContent !== data.text) said.textContent = "";
  button.textContent = data.label;
  box.textContent = data.text;
  // A page that a trainer shares over plain HTTP has no navigator.clipboard.
  const copyBySelecting = () => {
    const area = Object.assign(document.createElement("textarea"), {value: data.text});
    area.style.cssText = "position: fixed; top: 0; opacity: 0";
    document.body.append(area);
    area.select();
    const isCopied = document.execCommand("copy");
    area.remove();
    button.focus();
    return isCopied;
  };
  button.onclick = async () => {
    const isCopied = await navigator.clipboard?.writeText(data.text).then(() => true, () => false);
    said.textContent = isCopied || copyBySelecting() ? data.done : data.failed;
  };
}
"""


@kept
def _text(view: OverviewView) -> str:
    return message(view.standing, view.place)


def show(view: OverviewView) -> None:
    box = st.components.v2.component("message", html=_HTML, css=_STYLE, js=_SCRIPT)
    data = {
        "text": _text(view),
        "label": _("Copy the message"),
        "done": _("Copied."),
        "failed": _("The browser did not allow it. Select the text, and copy that."),
    }
    box(key="message", data=data)
