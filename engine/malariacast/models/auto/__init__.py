"""The automatic forecast. docs/automatic.md describes it, and docs/validation.md gives its accuracy.

In the order in which the work is done:

    bank.py, shared_course.py, filters.py   follow each district through time (steps 1 to 4 of that page)
    predictors.py                           what may improve their forecasts (step 5)
    calibration.py, few_cases.py            learn from the earlier residuals (steps 5 and 6)
    outages.py                              the chance of a zero that is no count of cases (step 7)
    rain.py, dependence.py                  rainfall's effect, and how residuals go together (steps 8 and 9)
    outlook.py                              gathers these for each district
    model.py, notes.py                      turn an outlook into bands, paths and sentences

scale.py holds what they share about the scale log(y + 1).

The ranges and tuning constants were chosen on simulations, on earlier months of the test panels, and on the series of
Nigeria, Kasungu and Mumbai. Those marked "benchmarked" are tried lower and higher by `python -m benchmarks.settings`.
"""
