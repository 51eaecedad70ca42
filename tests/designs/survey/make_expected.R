# Writes sample.csv, a small synthetic sample, and expected.csv, what R's survey package makes of it.
# From this folder: Rscript make_expected.R
suppressMessages(library(survey))
set.seed(7)
d <- data.frame(stratum = rep(1:7, each = 16), half = rep(rep(0:1, each = 8), 7))
d$psu <- 2 * d$stratum + d$half
d$w <- round(runif(nrow(d), 5, 30))
d$x <- round(rnorm(nrow(d)), 2)
d$y <- round(50 + 4 * d$x + rnorm(20)[d$psu] * 3 + rnorm(nrow(d), sd = 5), 2)
d$pass <- as.integer(d$y + rnorm(nrow(d), sd = 4) > 50)
d$sex <- sample(1:2, nrow(d), replace = TRUE)
d$uneven <- c(1, 1, 1, 2, 2, 3, 3, 3, 3, 4, 4, 5, 5, 5)[d$psu - 1]  # strata of two to four clusters
d$lonely <- pmin(d$psu - 1, 13) %/% 2 + 10 * (d$psu == 15)          # some of one

design <- function(ids, strata = NULL, weights = ~w) svydesign(ids, strata = strata, weights = weights, data = d)
replicated <- function(design, ...) as.svrepdesign(design, mse = TRUE, ...)
paired <- design(~psu, ~stratum)
jk2 <- d$w * ifelse(outer(d$stratum, 1:7, "=="), 2 * d$half, 1)
supplied <- list(
  brr = replicated(paired, type = "BRR"),
  fay = replicated(paired, type = "Fay", fay.rho = 0.25),
  jk1 = replicated(design(~psu), type = "JK1"),
  jk2 = svrepdesign(data = d, weights = ~w, repweights = jk2, type = "other", scale = 1, rscales = rep(1, 7), mse = TRUE)
)
boot <- weights(replicated(paired, type = "subbootstrap", replicates = 12), "analysis")
supplied$boot <- svrepdesign(data = d, weights = ~w, repweights = boot, type = "other", scale = 1 / 12,
                             rscales = rep(1, 12), mse = TRUE)
options(survey.lonely.psu = "adjust")
designs <- c(supplied, list(
  jk1_own = supplied$jk1,
  jkn = replicated(design(~psu, ~uneven), type = "JKn"),
  taylor = design(~psu, ~uneven),
  taylor_rows = design(~1, ~uneven),
  taylor_lonely = design(~psu, ~lonely),
  unweighted = design(~psu, ~uneven, rep(1, nrow(d)))
))

rows <- function(name, s) {
  row <- function(statistic, fit, term = "", se = SE(fit))
    data.frame(design = name, statistic, term, estimate = as.numeric(coef(fit)), se = as.numeric(se))
  terms <- c("intercept", "X")
  rbind(
    row("mean", svymean(~y, s)),
    # This version centres a lonely cluster's total on zero, not on the mean of all clusters.
    if (name != "taylor_lonely") row("total", svytotal(~y, s)),
    row("ratio", svyratio(~y, ~sex, s)),
    row("gap", svycontrast(svyby(~y, ~sex, s, svymean, covmat = TRUE), c(1, -1))),
    row("regression", svyglm(y ~ x, s), terms),
    row("logistic", svyglm(pass ~ x, s, family = quasibinomial(), control = list(epsilon = 1e-14, maxit = 50)), terms),
    if (name %in% c("taylor", "taylor_rows")) row("percentile", svyquantile(~y, s, c(0.3, 0.5), qrule = "math"), c(30, 50))
  )
}
expected <- do.call(rbind, Map(rows, names(designs), designs))
deffs <- sapply(list("replace", TRUE), function(kind) deff(svymean(~y, designs$taylor, deff = kind)))
expected <- rbind(expected, data.frame(design = "taylor", statistic = "deff", estimate = deffs, se = NA,
                                       term = c("with_replacement", "without_replacement")))
write.csv(expected, "expected.csv", row.names = FALSE, quote = FALSE, na = "")

for (name in names(supplied)) {
  columns <- weights(supplied[[name]], "analysis")
  d[paste0(name, "_", seq_len(ncol(columns)))] <- signif(unclass(columns), 12)
}
write.csv(d, "sample.csv", row.names = FALSE, quote = FALSE)
