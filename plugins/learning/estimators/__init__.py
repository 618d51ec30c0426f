"""scikit-learn estimators. Importing any of these modules imports scikit-learn."""
