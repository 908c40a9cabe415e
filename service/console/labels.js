// The service's field names and values, in a chemist's words. Others only lose their underscores.

const LABELS = new Map(Object.entries({
  // Figures
  rmsep: "RMSEP", rmsecv: "RMSECV", rmsec: "RMSEC", rmse: "RMSE", sep: "SEP", rpd: "RPD", rer: "RER", r2: "R²", q2: "Q²",
  t2: "T²", q: "Q", auc: "AUC", p_value: "p-value", n_in_training: "Seen in training", n_measured: "Measured",
  failed: "Not predicted", observed: "This model", level: "Confidence level",
  // Plots and tables
  vip: "VIP", roc: "ROC curves", test_roc: "ROC curves of the test set", rv: "RV coefficients", mage: "Måge plot",
  s_plot: "S-plot", r2_q2: "R² and Q²", diagnostics: "Outliers", predicted: "Predicted against measured",
  evaluated: "Predicted against measured", validation: "Cross-validation", leaderboard: "Models tried",
  without_block: "Without each block", tukey: "Tukey's test", cv_predictions: "Held-out predictions",
  cv_probabilities: "Held-out probabilities", cv_confusion: "Held-out confusion", cv_diagnostics: "Held-out T² and Q",
  candidate_rmse: "Competitors' errors", candidate_correlations: "Competitors' correlations",
  vip_by_class: "VIP by class", anova: "ANOVA",
  // Jobs
  cross_validation: "Cross-validation", permutation: "Permutation test", model_comparison: "Comparison on new samples",
  comparison: "Comparison",
  // The spec
  preprocess: "Preprocessing", n_orthogonal: "Orthogonal components", n_pairwise: "Pairwise components",
  n_row_orthogonal: "Row-orthogonal components", n_unique: "Unique components", lambda: "λ", lambdas: "Values of λ to try",
  max_components: "Most components", max_variables: "Most variables", block_components: "Components by block",
  missing: "Missing values", limits: "Outlier limits", select: "Rule for choosing", grid: "Values to try",
  scheme: "Scheme", groups: "Replicates are marked by", segments: "Folds, as lists of samples", scale: "Scaling",
  weight: "Block weight", axis_unit: "Unit of the axis", seed: "Random seed", categorical: "As categories", within: "Paired samples are marked by",
  linear: "Linear models only", ensemble: "Average several models", recipes: "Recipes to choose from",
  share: "Share, such as 0.25", values: "Its values for test samples",
  by: "Chosen by", interpolate: "Interpolate",
}));

const VALUES = new Map(Object.entries({
  true: "yes", false: "no",
  snv: "Standard normal variate (SNV)", msc: "Multiplicative scatter correction (MSC)", emsc: "Extended MSC",
  savgol: "Savitzky-Golay smoothing or derivative", detrend: "Detrend", baseline: "Baseline correction",
  normalize: "Normalise", pqn: "Probabilistic quotient normalisation", log: "Logarithm", absorbance: "To absorbance",
  clr: "Centred log-ratio", kfold: "k-fold", loo: "leave one out", one_se: "simplest within one standard error",
  min: "least error", standard: "unit variance", pareto: "Pareto", frobenius: "equal total variance",
  sqrt_variables: "1 / √(variables)", cross_validated: "cross-validated", kennard_stone: "Kennard-Stone",
  error: "refuse", drop: "drop the sample", impute: "estimate", r2_q2_gap: "least gap between R² and Q²",
}));

export function words(name) {
  const text = name.replace(/^n_/, "").replaceAll(/[_-]/g, " ");
  return LABELS.get(name) ?? text.charAt(0).toUpperCase() + text.slice(1);
}

// One of the values that a field offers.
export const valueWords = (value) =>
  VALUES.get(String(value)) ?? (typeof value === "string" ? value.replaceAll("_", " ") : JSON.stringify(value));

// The name of a plot or a table. What follows its kind is the user's own.
export function nameWords(name) {
  const [kind, ...rest] = name.split("/");
  return rest.length ? `${words(kind)} · ${rest.join("/")}` : words(kind);
}
