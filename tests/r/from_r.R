source(reticulate::import("sequstat")$r_file())
same <- function(a, b) stopifnot(isTRUE(all.equal(as.vector(a), as.vector(b))))
fails <- function(code, text) {
  error <- tryCatch(code, error = identity)
  stopifnot(inherits(error, "error"))
  stopifnot(grepl(text, conditionMessage(error)))
  invisible(error)
}

fit <- su_estimate("kendall_b", cars)
stopifnot(inherits(fit, "htest"))
same(fit$data.name, "cars")
stopifnot(any(grepl("95 percent", capture.output(fit))))
same(fit$estimate, cor(cars$speed, cars$dist, method = "kendall"))
same(su_estimate("kendall_b", as.matrix(cars))$conf.int, fit$conf.int)
same(su_estimate(c("mean", "variance"), precip)$estimate, c(mean(precip), var(precip)))
same(su_estimate("mean", c(1L, NA, 3L), nan_policy = "omit")$estimate, 2)
same(su_estimate(function(a, b) abs(a - b), women$weight)$estimate, mean(dist(women$weight)))
fails(su_estimate("mean", c(1, NA, 3)), "missing value .* row 2")
fails(su_estimate("mean", iris$Species), "numeric, not factor")
fails(su_estimate("mean", precip, level = 0.9), "level")
fails(su_estimate(function(a, b) stop("my kernel broke"), precip), "my kernel broke")

set.seed(1)
x <- rnorm(20)
y <- rexp(15)
ours <- su_hodges_lehmann(y = y, x, confidence_level = 0.9, alternative = "two.sided")
theirs <- wilcox.test(x, y, conf.int = TRUE, conf.level = 0.9)
same(c(ours$estimate, ours$conf.int), c(theirs$estimate, theirs$conf.int))
stopifnot(grepl("needs n = 6", tryCatch(su_hodges_lehmann(1:4), warning = conditionMessage)))

drawn <- c()
run <- su_sample_until("variance", function(n) tail(drawn <<- c(drawn, rnorm(n)), n), half_width = 0.3, rule = "sproule", min_n = 20)
stopifnot(run$sequstat$converged)
same(run$parameter, length(drawn))
same(run$estimate, var(drawn))
stopifnot(su_sample_until("kendall", function(n) cbind(rnorm(n), rnorm(n)), half_width = 0.2)$sequstat$converged)
stopifnot(su_sample_until("auc", rnorm, runif, half_width = 0.1, costs = c(1, 2))$sequstat$converged)
calls <- 0
broken <- fails(su_sample_until("mean", function(n) if ((calls <<- calls + 1) > 1) stop("no more") else rnorm(n), half_width = 0.01), "no more")
same(broken$partial_result$parameter, 50)

angles <- runif(80, 0, 360)
noisy <- angles + rnorm(80, 0, 20)
for (test in c(su_two_stage_test, su_incomplete_test, su_independence_test)) {
  set.seed(2)
  first <- test("circular_kendall", angles, noisy, period = 360)
  stopifnot(first$p.value < 0.01)
  same(test("circular_kendall", angles, noisy, period = 360, rng = first$sequstat$seed)$statistic, first$statistic)
}
seconds <- as.difftime(c(60, 85), units = "secs")
minutes <- as.difftime(c(3, 4), units = "mins")
same(su_estimate("mean_difference", seconds, minutes)$estimate, -137.5)
fails(su_estimate("mean_difference", seconds, c(3, 4)), "the units differ")
fails(su_estimate(function(a, b) a[1] - b[1], cars, cars[2:1], degree = c(1, 1)), "has the columns")

far <- su_sample_until("mean", x, half_width = 1e-5)$sequstat$projected_n
same(signif(far, 2), signif(qnorm(0.975)^2 * var(x) / 1e-10, 2))
# This rank does not fit in an R integer. It comes from the normal approximation to the rank sum.
rank <- floor(1e10 / 2 + qnorm(0.025) * sqrt(1e10 * (2e5 + 1) / 12) + 0.5)
stopifnot(su_hodges_lehmann(rnorm(1e5), rnorm(1e5))$sequstat$rank == rank)

each <- su_sample_until(c("mean", "variance"), rnorm, half_width = c(variance = 0.2, mean = 0.5))$sequstat
stopifnot(each$converged)
same(each$target_half_width, 0.2)

by_label <- su_estimate("mean", ChickWeight$weight, cluster = ChickWeight$Chick)
by_list <- su_estimate("mean", split(ChickWeight$weight, ChickWeight$Chick), cluster = TRUE)
stopifnot(all.equal(by_label$stderr, sqrt(c(sandwich::vcovCL(lm(weight ~ 1, ChickWeight), ~Chick)))))
stopifnot(all.equal(by_label$conf.int, by_list$conf.int))
fails(su_estimate("mean", 1:6, cluster = c(1, 1, NA, 2, 2, 2)), "cluster has a missing value")
litters <- function(n) replicate(n, rnorm(3, rnorm(1)), simplify = FALSE)
late <- subset(ChickWeight, Time > 10)
early <- subset(ChickWeight, Time <= 10)
by_chick <- function(rows) split(rows$weight, as.character(rows$Chick))
by_name <- su_estimate("mean_difference", by_chick(late), rev(by_chick(early)), cluster = "shared")
large_labels <- list(as.integer(late$Chick) * 100000L, as.integer(early$Chick) * 1e5)
by_number <- su_estimate("mean_difference", late$weight, early$weight, cluster = large_labels)
same(by_number$sequstat$n_clusters, 50)
same(by_name$stderr, by_number$stderr)
stopifnot(su_sample_until("mean", litters, cluster = TRUE, half_width = 5)$sequstat$n == 150)
pairs <- su_estimate("mean_difference", sleep$extra[1:10], sleep$extra[11:20], paired = TRUE)
stopifnot(all.equal(pairs$stderr, t.test(sleep$extra[1:10] - sleep$extra[11:20])$stderr))
stopifnot(su_estimate("mean", precip, population_size = 70)$stderr == 0)

# Geyer's estimate adds the sums of neighbouring autocovariances, made to fall, while they are positive.
spots <- c(sunspots)
covariances <- c(acf(spots, lag.max = 199, type = "covariance", plot = FALSE)$acf)
sums <- cummin(colSums(matrix(covariances, 2)))
long_run_variance <- 2 * sum(sums[sums > 0]) - covariances[1]
same(su_estimate("mean", spots, serial = TRUE)$sequstat$effective_n, length(spots) * var(spots) / long_run_variance)

stopifnot(su_sample_until("mean", function(n) rexp(n), threshold = c(2, 3))$sequstat$verdict == "below")

calls <- 0
ctrl_c <- function(n) {
  if ((calls <<- calls + 1) > 1) {
    tools::pskill(Sys.getpid(), tools::SIGINT)
    Sys.sleep(5)
  }
  rnorm(n)
}
same(su_sample_until("mean", ctrl_c, half_width = 0.01)$sequstat$reason, "interrupted")
same(calls, 2)
cat("all checks passed\n")
