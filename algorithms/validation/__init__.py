"""Cross-validation: folds, held-out figures and the choice among candidates."""
