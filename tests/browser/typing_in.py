"""Types rows into the Data page's grid, as an officer would."""


def cell(officer, place, heading):
    return officer.page.get_by_role("textbox", name=f"{place}, {heading}", exact=True)


def type_rows(officer, rows, confirm=(), save=True):
    """`rows` has each place's numbers by heading. `confirm` names the places whose high numbers are right.

    It starts on the Data page, or on any page with the button, and leaves the grid open.
    """
    if not officer.page.get_by_role("button", name="Save these numbers").count():
        officer.click("Type the numbers in")
    for place, numbers in rows.items():
        for heading, number in numbers.items():
            cell(officer, place, heading).click()
            officer.page.keyboard.type(str(number))
    officer.page.keyboard.press("Tab")
    officer.settle()
    for place in confirm:
        officer.page.get_by_role("checkbox", name=f"{place}, It is right").check()
    if save:
        officer.click("Save these numbers")
        officer.sees("Saved for")
