"""The methods as scikit-learn estimators. They run the same code as the service."""
