# Usage: Rscript fit.R PACKAGE FOLDER N D G M SEED CORES, where G = M = 0 asks for model selection.
# Reads FOLDER/matrix (bytes, by column). Writes FOLDER/result: seconds, peak bytes, rows, columns.
arguments <- commandArgs(trailingOnly = TRUE)
package <- arguments[1]
folder <- arguments[2]
numbers <- as.integer(arguments[3:8])
n <- numbers[1]
d <- numbers[2]
told <- numbers[3:4]
cores <- numbers[6]
suppressMessages(library(package, character.only = TRUE))

fit_blockcluster <- function(x, sizes) {
  best <- NULL
  best_icl <- -Inf
  for (i in seq_len(nrow(sizes))) {
    fit <- coclusterBinary(x, nbcocluster = as.numeric(sizes[i, ]), a = 4, b = 4, nbCore = cores)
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

resident <- function(field) {
  if (!file.exists("/proc/self/status")) return(NA)
  1024 * as.numeric(gsub("[^0-9]", "", grep(field, readLines("/proc/self/status"), value = TRUE)))
}

# A warm-up, so that lazy loading and compilation are not charged to the fit.
set.seed(1)
toy <- matrix(rbinom(400, 1, rep(c(0.2, 0.8), each = 200)), 20)
try(if (package == "blockcluster") fit_blockcluster(toy, rbind(c(2, 2))) else fit_blockmodels(toy), TRUE)

x <- matrix(as.numeric(readBin(file.path(folder, "matrix"), "raw", as.numeric(n) * d)), n, d)
sizes <- if (told[1] > 0) rbind(told) else expand.grid(min(2, n):min(7, n), min(2, d):min(7, d))
set.seed(numbers[5])
invisible(gc())
before <- resident("^VmRSS")
start <- Sys.time()
labels <- if (package == "blockcluster") fit_blockcluster(x, sizes) else fit_blockmodels(x)
seconds <- as.numeric(Sys.time() - start, units = "secs")
lines <- sapply(labels, function(axis) paste(as.integer(axis), collapse = " "))
writeLines(paste(c(seconds, resident("^VmHWM") - before, lines)), file.path(folder, "result"))
