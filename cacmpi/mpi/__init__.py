"""Loading the MPI library, and telling which launcher started this process."""
