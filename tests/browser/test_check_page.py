def test_every_check_opens_for_a_bayesian_fit(officer):
    officer.open("Check")
    officer.click("Try Kachin State")
    officer.tick("Bayesian GSARIMA")
    officer.sees(": PIT histogram")
    assert "Q-Q" not in officer.text
    sections = {
        "Residual plots and tests": ": residual PACF",
        "C-R plot: count model against Gaussian": "95% bounds of the whole curve",
        "Predictive histograms of the last 12 periods": "the chance of each count",
        "Bayesian fits: traces and posterior densities": "The sampler settled.",
    }
    for title, expected in sections.items():
        officer.tick(title)
        officer.sees(expected)
    officer.tick("The last 50")
    officer.sees("The curve of Bayesian GSARIMA")
    assert officer.download("Download the residuals")[1].decode("utf-8-sig").startswith("Period,Reported,Fitted,PIT")


def test_glarma_is_checked_on_unseen_periods_and_against_the_glm(officer):
    officer.open("Check")
    officer.click("Try Kachin State")
    officer.tick("GLARMA")
    officer.tick("Statistics of the fit")
    officer.sees("improves on the GLM")
    officer.sees("degrees of freedom")
    officer.tick("The same check on periods that the model had not seen")
    officer.sees("1 month ahead: PIT histogram")
