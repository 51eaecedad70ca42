# Rscript survey.R TASK CORES OUT.csv FILE...
# R's survey with haven, given only the needed columns and all plausible values in one call where it can take them.
suppressMessages({library(survey); library(haven); library(parallel)})
arguments <- commandArgs(TRUE)
task <- arguments[1]
values <- sprintf("ASMMAT%02d", 1:5)

rows <- function(fit, column, group = "all", term = "", se = SE(fit))
  data.frame(column, group, term, estimate = as.numeric(coef(fit)), variance = as.numeric(unlist(se))^2)
each_value <- function(f) do.call(rbind, lapply(values, f))
model_terms <- c("intercept", "ASDAGE", "ITSEX")
tasks <- list(
  mean = function(design, scores) {
    grouped <- function(by) {
      fit <- svyby(reformulate(scores), reformulate(by), design, svymean)
      rows(fit, rep(scores, each = nrow(fit)), paste0(by, "=", fit[[by]]))
    }
    rbind(rows(svymean(reformulate(scores), design), scores), grouped("ITSEX"), grouped("ASBG04"))
  },
  percentile = function(design, scores) each_value(function(y) {
    shares <- c(0.05, 0.25, 0.5, 0.75, 0.95)
    fit <- suppressMessages(svyquantile(reformulate(y), design, shares, interval.type = "quantile", qrule = "math"))
    rows(fit, y, term = c(5, 25, 50, 75, 95))
  }),
  regression = function(design, scores) each_value(function(y)
    rows(svyglm(reformulate(model_terms[-1], y), design), y, term = model_terms)),
  logistic = function(design, scores) each_value(function(y)
    rows(svyglm(reformulate(model_terms[-1], sprintf("I(%s >= 500)", y)), design, family = quasibinomial()), y, term = model_terms))
)

tasks$rake <- tasks$mean

# To the margins that lie beside OUT.csv, as counts, and to the same tolerance as deffcube's.
raked <- function(design, path) {
  margins <- read.csv(file.path(dirname(arguments[3]), "margins.csv"))
  margins <- margins[margins$country == toupper(substr(basename(path), 4, 6)), ]
  counts <- lapply(split(margins, margins$variable), function(margin)
    setNames(data.frame(margin$code, 100000 * margin$share / sum(margin$share)), c(margin$variable[1], "Freq")))
  design <- update(design, BOOKS = ifelse(is.na(ASBG04), 6, ASBG04))
  rake(design, lapply(names(counts), reformulate), counts, control = list(maxit = 100, epsilon = 1e-10))
}

country <- function(path) {
  needed <- c("TOTWGT", "JKZONE", "JKREP", "ITSEX", "ASBG04", switch(task, mean = NULL, rake = "IDSTRATE", "ASDAGE"))
  d <- as.data.frame(zap_labels(read_sav(path, col_select = c(all_of(needed), matches("^AS[MS][A-Z]{3}0[1-5]$")))))
  inside <- outer(d$JKZONE, sort(unique(d$JKZONE)), "==")
  weights <- d$TOTWGT * cbind(ifelse(inside, 2 * d$JKREP, 1), ifelse(inside, 2 - 2 * d$JKREP, 1))
  design <- svrepdesign(data = d, weights = ~TOTWGT, repweights = weights, type = "other", scale = 0.5,
                        rscales = rep(1, ncol(weights)), mse = TRUE)
  if (task == "rake") design <- raked(design, path)
  times <- system.time(result <- tasks[[task]](design, setdiff(names(d), needed)), gcFirst = FALSE)
  seconds <- times[["user.self"]] + times[["sys.self"]]
  cbind(file = basename(path), result, seconds)
}
results <- mclapply(arguments[-(1:3)], country, mc.cores = as.integer(arguments[2]))
write.csv(do.call(rbind, results), arguments[3], row.names = FALSE)
