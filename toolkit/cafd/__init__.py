"""Best rational approximation in the Hardy space H²."""
