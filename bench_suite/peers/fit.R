# Usage: Rscript fit.R PACKAGE FOLDER N D G M SEED CORES, where G = M = 0 asks for model selection.
# Reads FOLDER/ones: the ones' rows and then their columns, as 32-bit integers from 0.
# Writes FOLDER/result: seconds, peak bytes, rows, columns.
arguments <- commandArgs(trailingOnly = TRUE)
package <- arguments[1]
folder <- arguments[2]
numbers <- as.integer(arguments[3:8])
n <- numbers[1]
d <- numbers[2]
told <- numbers[3:4]
cores <- numbers[6]
suppressMessages(library(package, character.only = TRUE))

# On one core, whatever is allowed: with more, its threads share a generator and the seed does not hold.
fit_blockcluster <- function(x, sizes) {
  best <- NULL
  best_icl <- -Inf
  for (i in seq_len(nrow(sizes))) {
    fit <- coclusterBinary(x, nbcocluster = as.numeric(sizes[i, ]), a = 4, b = 4, nbCore = 1)
    icl <- if (isTRUE(is.finite(fit@ICLvalue))) fit@ICLvalue else -Inf
    if (isTRUE(fit@successful) && (is.null(best) || icl > best_icl)) {
      best <- fit
      best_icl <- icl
    }
  }
  if (is.null(best)) stop("coclusterBinary reports that co-clustering failed")
  list(best@rowclass, best@colclass)
}

fit_blockmodels <- function(x, ...) {
  model <- BM_bernoulli("LBM", x, verbosity = 0, plotting = "", ncores = cores, ...)
  model$estimate()
  best <- model$memberships[[which.max(model$ICL)]]
  list(max.col(best$Z1, "first") - 1, max.col(best$Z2, "first") - 1)
}

fit_greed <- function(x) {
  fit <- suppressMessages(greed(x, model = DcLbm()))
  list(fit@clrow - 1, fit@clcol - 1)
}

fit_any <- function(x, sizes) {
  switch(package, blockcluster = fit_blockcluster(x, sizes), blockmodels = fit_blockmodels(x), greed = fit_greed(x))
}

resident <- function(field) {
  if (!file.exists("/proc/self/status")) return(NA)
  1024 * as.numeric(gsub("[^0-9]", "", grep(field, readLines("/proc/self/status"), value = TRUE)))
}

# A warm-up, so that lazy loading and compilation are not charged to the fit.
set.seed(1)
toy <- matrix(rbinom(400, 1, rep(c(0.2, 0.8), each = 200)), 20)
if (package == "greed") {
  try(suppressMessages(greed(toy, model = DcLbm(), K = 4, alg = Hybrid(pop_size = 3, nb_max_gen = 1))), TRUE)
} else {
  try(fit_any(toy, rbind(c(2, 2))), TRUE)
}

path <- file.path(folder, "ones")
places <- matrix(readBin(path, "integer", file.size(path) / 4) + 1L, ncol = 2)
if (package == "greed") {
  x <- Matrix::sparseMatrix(places[, 1], places[, 2], x = 1, dims = c(n, d))
} else {
  x <- matrix(0, n, d)
  x[places] <- 1
}
sizes <- if (told[1] > 0) rbind(told) else expand.grid(min(2, n):min(7, n), min(2, d):min(7, d))
set.seed(numbers[5])
invisible(gc())
before <- resident("^VmRSS")
start <- Sys.time()
labels <- fit_any(x, sizes)
seconds <- as.numeric(Sys.time() - start, units = "secs")
lines <- sapply(labels, function(axis) paste(as.integer(axis), collapse = " "))
writeLines(paste(c(seconds, resident("^VmHWM") - before, lines)), file.path(folder, "result"))
