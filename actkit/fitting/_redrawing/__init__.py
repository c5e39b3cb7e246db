"""What `ak.propagate` needs of a fit: the protocol, default priors, and bootstrap samples."""
