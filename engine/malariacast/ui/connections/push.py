"""Sending the forecasts to DHIS2: a dry run, and then a button of its own that writes what was tried."""

import secrets
from contextlib import suppress
from dataclasses import dataclass, field

import streamlit as st

from malariacast.language import _
from malariacast.project.saving import store
from malariacast.report.exports import systems
from malariacast.report.text import pushing as sentences
from malariacast.sources.dhis2.client import Client
from malariacast.sources.dhis2.origins import Origins
from malariacast.sources.dhis2.pushing import DryRun, Import, dry_run
from malariacast.sources.dhis2.value_sets import ValueSet
from malariacast.sources.network import ServiceError
from malariacast.ui import widgets
from malariacast.ui.connections import sign_in

_TRIED = "dhis2-dry-run"


@dataclass(frozen=True)
class _Tried:
    run: DryRun
    key: str = field(default_factory=secrets.token_hex)
    """In its buttons' keys, so that a click meant for one dry run never commits another."""


def show(value_set: ValueSet, origins: Origins, address: str) -> None:
    """`address` is that of the server that the data came from, if they were fetched."""
    st.markdown(_("**Or send them straight to DHIS2.** Nothing is written until a dry run has passed and you say so."))
    client = sign_in.client(address)
    if client is None:
        # A write that met a 401 has also ended the sign-in.
        earlier: _Tried | None = st.session_state.get(_TRIED)
        for one in (earlier.run.values, earlier.run.metadata) if earlier else ():
            if one and one.failure and not one.result:
                st.error(widgets.plain(one.failure))
        return
    st.caption(widgets.plain(sentences.what_would_go(value_set)))
    with widgets.errors_shown():
        if st.button(_("Do a dry run"), "dhis2-try"):
            st.session_state.pop(_TRIED, None)
            with st.spinner(_("Asking DHIS2.")):
                st.session_state[_TRIED] = _Tried(dry_run(client, value_set, origins, store.sends_folder()))
        tried: _Tried | None = st.session_state.get(_TRIED)
        if tried is None or tried.run.values.address != client.address:
            return
        if tried.run.value_set != value_set:
            st.info(_("The forecast has changed since the dry run. Do another before you send it."))
            return
        widgets.remarks(tried.run.notes)
        if tried.run.values.trial.passed:
            _offer_values(client, tried.run, tried.key)
        else:
            _explain(client, tried.run, tried.key)


def _offer_values(client: Client, run: DryRun, key: str) -> None:
    if run.values.result is None:
        if run.values.failure:
            st.error(widgets.plain(run.values.failure))
        else:
            st.info(sentences.of_trial(run.values.trial))
        _commit_button(_("Write the forecasts to {host}").format(host=client.host), key, client, run.values)
        return
    show_result = st.success if run.values.result.passed else st.warning
    show_result(sentences.of_sending(run.values.result, run.sent))
    widgets.remarks(sentences.reasons(run.values.result))


def _explain(client: Client, run: DryRun, key: str) -> None:
    metadata = run.metadata
    if metadata and metadata.result and metadata.result.passed:
        st.success(_("That is now set up. Do the dry run again."))
        return
    if metadata and metadata.failure and not metadata.result:
        st.error(widgets.plain(metadata.failure))
    else:
        st.warning(sentences.of_trial(run.values.trial))
        widgets.remarks(sentences.reasons(run.values.trial))
    if metadata is None:
        return
    st.markdown(widgets.plain(sentences.of_metadata(metadata)))
    summary = metadata.result or metadata.trial
    if not summary.passed:
        st.info(_("DHIS2 would not set this up for you. Give the file to its administrator."))
        widgets.remarks(sentences.reasons(summary))
    with st.container(horizontal=True):
        content = systems.json_bytes(metadata.body)
        st.download_button(_("Download it for an administrator"), content, systems.METADATA_FILE, on_click="ignore")
        if summary.passed:
            _commit_button(_("Set this up on {host}").format(host=client.host), key, client, metadata)


def _commit_button(label: str, key: str, client: Client, tried: Import) -> None:
    """It is drawn only beside the forecast that was tried, so a click is lost if another tab has changed that."""
    if st.button(widgets.plain(label), f"dhis2-commit-{key}", type="primary"):
        # The import keeps any failure, which the next run shows in place of what the dry run said.
        with st.spinner(_("Writing to DHIS2.")), suppress(ServiceError):
            tried.commit(client)
        st.rerun()
