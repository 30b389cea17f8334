"""Touchstone 1 and 2, as the IBIS Open Forum's specification 2.1 defines them."""
