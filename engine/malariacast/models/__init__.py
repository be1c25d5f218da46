"""One file a model, one interface (`base`), one table of names (`catalogue`)."""
