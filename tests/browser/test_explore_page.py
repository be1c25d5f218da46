def test_the_suggested_model_and_the_lowest_aic_reach_the_forecast(officer):
    officer.click("Try Kachin State")
    officer.open("Explore")
    officer.sees("In Kachin, cases usually peak in")
    officer.sees("diff=1 ma=1 season=harmonics2")
    assert "Kachin: ACF" not in officer.text
    officer.click("Forecast with the suggested model")
    officer.sees("cases in January 2018")
    assert "ma=1" in officer.text and "ar=1" not in officer.text

    officer.open("Explore")
    officer.tick("Which orders? (ACF, PACF, AIC)")
    officer.choose("Series to examine", "Seasonally differenced")
    officer.sees("Kachin: PACF (Seasonally differenced)")
    officer.tick("Compare SARIMA orders by AIC")
    officer.click("Forecast with the lowest AIC")
    officer.sees("cases in January 2018")
    assert "sdiff=1" in officer.text
