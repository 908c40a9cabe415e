"""The four families of methods. None of them imports another."""
