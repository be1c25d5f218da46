"""What an officer does on the Overview page, in English."""

import re


def copied_message(officer):
    """Clicks the button beside the message, and gives what the clipboard then holds."""
    officer.page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    officer.page.locator("#copy").click()
    officer.page.locator("#said:not(:empty)").wait_for()
    return officer.page.evaluate("navigator.clipboard.readText()").replace("\r\n", "\n")


def line_of(officer, start):
    """Finds a line by its start: `Clinic 101:` for an alert, or `Clinic 101, week 19` for an earlier one."""
    title = officer.page.locator("summary strong", has_text=re.compile("^" + re.escape(start)))
    line = officer.page.get_by_test_id("stExpander").filter(has=title).first
    while not line.count():
        hidden = officer.page.locator("label:not(:has(input:checked))", has_text=re.compile(r"^Show \d+ more$"))
        assert hidden.count(), f"no line starts with {start}"
        hidden.first.click()
        officer.settle()
    return line


def follow_up(officer, start, found=None, *, asked=None, note=None, unit=None, count=None, closed=None):
    """Saves the follow-up of a line, and shuts the line again. What is not given stays as it is."""
    line = line_of(officer, start)
    if not line.locator("details[open]").count():
        line.locator("summary").click()
        officer.settle()
    if found:
        line.get_by_text(found, exact=True).click()
        officer.settle()
    for label, text in {"Who was asked": asked, "Note": note, "The right count": count}.items():
        if text is not None:
            line.get_by_role("textbox", name=label).fill(str(text))
    if unit:
        officer.choose("Whose report has the error", unit)
    if closed is not None and closed != line.get_by_role("checkbox", name="Closed").is_checked():
        line.get_by_text("Closed: nothing more to do").click()
    line.get_by_role("button", name="Save the follow-up").click()
    officer.settle()
    if line.locator("details[open]").count() and not officer.page.locator(".st-key-notices [role=alert]").count():
        line.locator("summary").click()
        officer.settle()
