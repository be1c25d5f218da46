"""The translations. `python -m malariacast.locale` brings the .po files up to date with the source."""
