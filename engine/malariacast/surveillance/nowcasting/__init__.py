"""The counts that a forecast should start from, where those reported are incomplete. See docs/late-reports.md."""
