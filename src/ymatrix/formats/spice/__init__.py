"""Linear SPICE netlists, in the dialects of LTspice, PSpice, ngspice, HSPICE and Xyce."""
