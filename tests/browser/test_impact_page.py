from tests.helpers import real_file


def test_malawi_from_upload_to_the_sentence(officer):
    officer.upload(real_file("panels/malawi.csv"))
    officer.open("Impact")
    officer.choose("Treated places", "Mangochi")
    for sprayed in ("Balaka", "Nkhata-Bay", "Nkhotakota"):
        officer.page.keyboard.press("Escape")
        officer.choose("Places to leave out", sprayed)
    officer.page.keyboard.press("Escape")
    officer.choose("Start", "January 2020")
    officer.sees("In the 12 months from January 2020, Mangochi had about 69% fewer cases than expected")
    officer.sees("Among the placebos")
