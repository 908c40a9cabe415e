# pls_peer.R FILE ROWS. The columns are fold, y and X.
suppressMessages(library(pls))
arguments <- commandArgs(trailingOnly = TRUE)
numbers <- readBin(arguments[1], "double", file.size(arguments[1]) / 8)
data <- matrix(numbers, nrow = as.integer(arguments[2]), byrow = TRUE)
y <- data[, 2]
x <- data[, -(1:2)]
segments <- split(seq_along(y), data[, 1])
seconds <- system.time(model <- plsr(y ~ x, 10, validation = "CV", segments = segments))[["elapsed"]]
cat("[", paste(sprintf("%.17g", c(seconds, model$validation$pred[, 1, 10])), collapse = ","), "]")
