"""The cases that the latest counts still lack, as their reports are late."""
