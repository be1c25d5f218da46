"""Reads a store's own report: a list of counts, a stock card, a requisition, or an LMIS download."""
