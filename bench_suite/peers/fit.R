# Usage: Rscript fit.R PACKAGE KIND FOLDER N D G M SEED CORES STARTS, where G = M = 0 asks for model selection.
# STARTS is one or all, and says how many of blockcluster's kinds of start are tried.
# Reads FOLDER/cells: the rows of the non-zero cells, their columns (both from 0) and their values, as doubles.
# Writes FOLDER/result: seconds, peak bytes, rows, columns.
arguments <- commandArgs(trailingOnly = TRUE)
package <- arguments[1]
kind <- arguments[2]
folder <- arguments[3]
numbers <- as.integer(arguments[4:9])
n <- numbers[1]
d <- numbers[2]
told <- numbers[3:4]
cores <- numbers[6]
all_starts <- arguments[10] == "all"
suppressMessages(library(package, character.only = TRUE))

# On one core, whatever is allowed: with more, its threads share a generator and the seed does not hold.
fit_blockcluster_at <- function(x, size, start) {
  strategy <- coclusterStrategy(initmethod = start)
  switch(kind,
    binary = coclusterBinary(x, nbcocluster = size, a = 4, b = 4, strategy = strategy, nbCore = 1),
    counts = coclusterContingency(x, nbcocluster = size, strategy = strategy, nbCore = 1),
    real = coclusterContinuous(x, nbcocluster = size, strategy = strategy, nbCore = 1),
    categorical = coclusterCategorical(x + 1, nbcocluster = size, a = 4, b = 1, strategy = strategy, nbCore = 1)
  )
}

fit_blockcluster <- function(x, sizes) {
  # Among real values, the default start often misses clusters whose means are equal overall.
  starts <- if (kind == "real") "randomInit" else "emInitStep"
  if (all_starts) starts <- c("emInitStep", "cemInitStep", "randomInit")
  best <- NULL
  best_icl <- -Inf
  for (i in seq_len(nrow(sizes))) {
    for (start in starts) {
      fit <- fit_blockcluster_at(x, as.numeric(sizes[i, ]), start)
      icl <- if (isTRUE(is.finite(fit@ICLvalue))) fit@ICLvalue else -Inf
      if (isTRUE(fit@successful) && (is.null(best) || icl > best_icl)) {
        best <- fit
        best_icl <- icl
      }
    }
  }
  if (is.null(best)) stop("blockcluster reports that co-clustering failed")
  list(best@rowclass, best@colclass)
}

fit_blockmodels <- function(x) {
  family <- switch(kind, binary = BM_bernoulli, counts = BM_poisson, real = BM_gaussian)
  model <- family("LBM", x, verbosity = 0, plotting = "", ncores = cores)
  model$estimate()
  best <- model$memberships[[which.max(model$ICL)]]
  list(max.col(best$Z1, "first") - 1, max.col(best$Z2, "first") - 1)
}

# For real values and categories, greed has mixtures of the rows, and no block model.
fit_greed <- function(x, ...) {
  model <- switch(kind, real = DiagGmm(), categorical = Lca(), DcLbm())
  fit <- suppressMessages(greed(x, model = model, ...))
  if (is(model, "DcLbm")) list(fit@clrow - 1, fit@clcol - 1) else list(fit@cl - 1, rep(0, ncol(x)))
}

fit_any <- function(x, sizes) {
  switch(package, blockcluster = fit_blockcluster(x, sizes), blockmodels = fit_blockmodels(x), greed = fit_greed(x))
}

# The matrix in the form that the package takes.
as_input <- function(rows, columns, values, n, d) {
  if (package == "greed" && kind %in% c("binary", "counts")) {
    return(Matrix::sparseMatrix(rows, columns, x = values, dims = c(n, d)))
  }
  x <- matrix(0, n, d)
  x[cbind(rows, columns)] <- values
  if (package == "greed" && kind == "categorical") as.data.frame(lapply(as.data.frame(x), factor)) else x
}

resident <- function(field) {
  if (!file.exists("/proc/self/status")) return(NA)
  1024 * as.numeric(gsub("[^0-9]", "", grep(field, readLines("/proc/self/status"), value = TRUE)))
}

# A warm-up, so that lazy loading and compilation are not charged to the fit.
set.seed(1)
toy <- rbinom(400, 1, rep(c(0.2, 0.8), each = 200)) + if (kind == "real") rnorm(400) else 0
toy <- as_input(rep(1:20, 20), rep(1:20, each = 20), toy, 20, 20)
if (package == "greed") {
  try(fit_greed(toy, K = 4, alg = Hybrid(pop_size = 3, nb_max_gen = 1)), TRUE)
} else {
  try(fit_any(toy, rbind(c(2, 2))), TRUE)
}

path <- file.path(folder, "cells")
cells <- matrix(readBin(path, "double", file.size(path) / 8), ncol = 3)
x <- as_input(cells[, 1] + 1, cells[, 2] + 1, cells[, 3], n, d)
sizes <- if (told[1] > 0) rbind(told) else expand.grid(min(2, n):min(7, n), min(2, d):min(7, d))
set.seed(numbers[5])
invisible(gc())
before <- resident("^VmRSS")
start <- Sys.time()
labels <- fit_any(x, sizes)
seconds <- as.numeric(Sys.time() - start, units = "secs")
lines <- sapply(labels, function(axis) paste(as.integer(axis), collapse = " "))
writeLines(paste(c(seconds, resident("^VmHWM") - before, lines)), file.path(folder, "result"))
