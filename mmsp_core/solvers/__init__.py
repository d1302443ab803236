"""The methods, behind one solve()."""
