"""How to read each kind of plot."""

CAPTIONS = {
    "transfer": "The standards on the new instrument, as they came and as transferred. Each was "
    "held out of the transfer that moved it. On the diagonal, the instruments agree.",
    "differences": "The root mean square difference between the instruments' standards, in each "
    "variable. Noise remains, and so may what the model does not depend on.",
    "validation": "The error on held-out samples for each candidate. Lower is better.",
    "leaderboard": "Each model's own held-out error, at its best setting. Those figures chose the "
    "members and so flatter them; the line for this model allows for that.",
    "without_block": "The held-out error of the same search among models that lack each block.",
    "importance": "Each variable's share of the model's squared slopes, after preprocessing. Read "
    "regions rather than single values.",
    "mage": "The held-out error for each way of sharing components among the blocks.",
    "tuning": "Each λ is judged on bootstrap samples. A larger λ keeps fewer variables.",
    "predicted": "The nearer the points lie to the diagonal, the better the model predicts.",
    "residuals": "The errors should form a level band. A curve suggests a nonlinear response, "
    "and a lone point a wrong reference value.",
    "leverage": "A sample far to the right pulls hard on the model. If its error is large too, it "
    "pulls the wrong way.",
    "contributions": "Which variables make this sample unusual.",
    "evaluated": "The nearer the points lie to the diagonal, the better the model predicts.",
    "control": "Above is each sample. Below, small departures add up until they raise the alarm.",
    "confusion": "Counts of samples. Those on the diagonal were classed rightly.",
    "permutation": "A real relation stands clear of the models fitted to a shuffled response.",
    "r2_q2": "A shuffled response can be fitted (R²Y), but should not be predicted (Q²).",
    "test_set": "These samples were set aside, and had no part in fitting or choosing the model.",
    "roc": "The nearer a curve comes to the top left corner, the better that class is told apart.",
    "test_roc": "The curves of the samples that were set aside. Top left is best.",
    "selectivity_ratio": "The part of a variable's variance that goes with the prediction, over "
    "the rest. Above 1, most of it does.",
    "variance": "Global variation is shared by all blocks, local by some, and unique by none.",
    "rv": "Near 1, two blocks arrange the samples alike; near 0, they are unrelated.",
    "intervals": "A low bar marks an interval that predicts well on its own.",
    "absent_blocks": "Which blocks each training sample lacks.",
    "paths": "Arrows run from cause to effect, as the model assumes. Thicker is stronger.",
    "candidate_correlations": "A block with a dark cell could have stood in for the winner. "
    "An empty cell is a block with nothing left to offer.",
    "candidate_rmse": "The training error had each block's offer been taken. Darker is better.",
    "block_importance": "Each block's part in each component, weighted by what that explains.",
    "explained_variance": "How much of each block the components account for, in training.",
    "scores": "Samples that lie together are alike. About 1 in 20 falls outside the dashes.",
    "block_scores": "The samples as each block sees them.",
    "diagnostics": "A high T² is an extreme sample of the usual kind; a high Q, one with "
    "features that the model does not describe. A single block's Q can also mark an outlier.",
    "coefficients": "The change in the prediction for one unit of a preprocessed variable. "
    "Correlated variables share their effect, so read regions rather than single values.",
    "vip": "Variables above 1 count for more than the average one.",
    "loadings": "The pattern in the variables that each of the first components stands for.",
    "correlation_loadings": "Variables beyond the dashes are more than half described by what "
    "is shown. Those that lie together there vary together.",
    "s_plot": "Variables in the two tips have a large and reliable relation to the response.",
    "variance_removed": "The model is fitted to what is left.",
    "holes": "Imputed cells add no information, so a block that has many counts for less.",
    "selection": "A variable that few bootstrap replicates keep is in the signature by chance.",
    "weight_path": "Each line is a variable, which leaves the model where it reaches 0.",
}
