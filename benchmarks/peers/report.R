# Rscript report.R CORES OUT.csv FILE...
# Benchmark F with R's survey and haven, given only the needed columns and all plausible values in one call where it can.
suppressMessages({library(survey); library(haven); library(parallel)})
arguments <- commandArgs(TRUE)
values <- sprintf("PV%dCIL", 1:5)
predictors <- c("S_SEX", "S_HISEI", "S_GENEFF", "S_HOMLIT")

rows <- function(analysis, fit, variable = "CIL", term = "", group = "all", reference = "")
  data.frame(analysis, variable, term, group, reference, estimate = as.numeric(coef(fit)), variance = as.numeric(unlist(SE(fit)))^2)
each_value <- function(f) do.call(rbind, lapply(values, f))

report <- function(design) {
  grouped <- function(analysis, by) {
    fit <- svyby(reformulate(values), reformulate(by), design, svymean, covmat = by == "S_SEX")
    own <- rows(analysis, fit, group = paste0(by, "=", fit[[by]]))
    if (by != "S_SEX") return(own)
    gaps <- svycontrast(fit, lapply(1:5, function(p) replace(numeric(10), 2 * p - 1:0, c(-1, 1))))
    rbind(own, rows(analysis, gaps, group = "S_SEX=1", reference = "S_SEX=0"))
  }
  correlation <- function(x, y, variable) {
    known <- design[complete.cases(design$variables[c(x, y)]), ]
    fit <- withReplicates(known, function(w, d) cov.wt(d[c(x, y)], w, cor = TRUE)$cor[1, 2])
    rows("correlations", fit, variable, y)
  }
  model <- function(analysis, variable, outcome, family) {
    fit <- svyglm(reformulate(c(predictors[1:3], "factor(S_HOMLIT)"), outcome), design, family = family)
    rows(analysis, fit, variable, sub("(Intercept)", "intercept", sub("factor(S_HOMLIT)", "S_HOMLIT=", names(coef(fit)), fixed = TRUE), fixed = TRUE))
  }
  levels <- sprintf("factor(findInterval(%s, c(407.001, 492.001, 576.001, 661.001)), 0:4)", values)
  rbind(
    rows("literacy", svymean(reformulate(values), design)), grouped("gender_gap", "S_SEX"), grouped("books", "S_HOMLIT"),
    transform(rows("levels", svymean(reformulate(levels), design), term = 0:4), estimate = 100 * estimate, variance = 1e4 * variance),
    correlation("S_HISEI", "S_GENEFF", "S_HISEI"),
    each_value(function(y) rbind(
      rows("percentiles", suppressMessages(svyquantile(reformulate(y), design, c(0.1, 0.25, 0.75, 0.9), interval.type = "quantile", qrule = "math")), term = c(10, 25, 75, 90)),
      correlation(y, "S_HISEI", "CIL"), correlation(y, "S_GENEFF", "CIL"),
      model("linear", "CIL", y, gaussian()),
      model("logistic", "ABLE", sprintf("I(%s >= 492.001)", y), quasibinomial()))))
}

country <- function(path) {
  d <- as.data.frame(zap_labels(read_sav(path, col_select = all_of(c("TOTWGTS", "JKZONES", "JKREPS", predictors, values)))))
  inside <- outer(d$JKZONES, sort(unique(d$JKZONES)), "==")
  design <- svrepdesign(data = d, weights = ~TOTWGTS, repweights = d$TOTWGTS * ifelse(inside, 2 * d$JKREPS, 1), type = "other",
                        scale = 1, rscales = rep(1, ncol(inside)), mse = TRUE)
  cbind(country = toupper(substr(basename(path), 4, 6)), report(design))
}
results <- mclapply(arguments[-(1:2)], country, mc.cores = as.integer(arguments[1]))
stopifnot(all(sapply(results, is.data.frame)))
write.csv(do.call(rbind, results), arguments[2], row.names = FALSE)
