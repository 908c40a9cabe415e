# Reads the files x, y and folds of the working directory. Prints seconds, megabytes and predictions.
suppressMessages(library(pls))
read <- function(name) readBin(name, "double", file.size(name) / 8)
y <- read("y")
x <- matrix(read("x"), nrow = length(y), byrow = TRUE)
segments <- split(seq_along(y), read("folds"))
timed <- function() {
  system.time(model <<- plsr(y ~ x, 10, validation = "CV", segments = segments))[["elapsed"]]
}
before <- sum(gc(reset = TRUE)[, 2])
alone <- timed()
used <- gc()
megabytes <- sum(used[, ncol(used)]) - before
pls.options(parallel = parallel::detectCores())
answer <- c(min(alone, timed()), megabytes, model$validation$pred[, 1, 10])
cat("[", paste(sprintf("%.17g", answer), collapse = ","), "]")
