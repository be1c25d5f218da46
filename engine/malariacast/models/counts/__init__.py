"""Models of counts: the GLM, GLARMA and GSARIMA."""
