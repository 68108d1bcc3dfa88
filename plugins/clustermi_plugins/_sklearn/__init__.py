"""What the wrappers of scikit-learn-style estimators share."""
