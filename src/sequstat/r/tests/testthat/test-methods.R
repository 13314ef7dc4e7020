set.seed(1)
x <- rexp(300)
results <- list(
  one = su_estimate("mean", x),
  several = su_estimate(c("median", "p90"), x),
  rank = su_hodges_lehmann(x[1:20], x[21:40], alternative = "less"),
  run = su_sample_until("mean", rexp, half_width = 0.2),
  runs = su_sample_until(c("mean", "sd"), runif, relative_half_width = 0.1),
  verdict = su_sample_until("mean", rexp, threshold = 2),
  test = su_independence_test("kendall", x[1:30], x[31:60], n_resamples = 99)
)

test_that("every result prints, plots and has a row for each statistic", {
  pdf(NULL)
  on.exit(dev.off())
  for (result in results) {
    expect_output(print(result), "sample estimates")
    expect_identical(plot(result, xlab = "mine"), result)
    expect_equal(as.data.frame(result)$estimate, unname(result$estimate))
    expect_equal(as.data.frame(broom::tidy(result)), as.data.frame(result))
  }
  expect_equal(broom::tidy(results$verdict)$verdict, "below")
})

test_that("confint gives other levels, also after saving", {
  saveRDS(results$several, file <- tempfile())
  expect_equal(confint(readRDS(file), level = 0.8), confint(su_estimate(c("median", "p90"), x, conf.level = 0.8)))
  expect_equal(c(confint(results$several, "p90")), c(su_estimate("p90", x)$conf.int))
  expect_equal(colnames(confint(results$rank)), c("0 %", "95 %"))
  expect_error(confint(results$run, level = 0.8), "only at its own level")
})

test_that("warnings arrive as R's, and in R's words", {
  expect_warning(su_estimate("p99", x), "needs n = 368")
  expect_warning(su_estimate("mean", cumsum(x - 1)), "serial = TRUE")
})

test_that("a study follows set.seed, and answers from pilot data", {
  study <- function(population) {
    set.seed(2)
    su_simulate("mean", population, half_width = 0.05, replications = 30)
  }
  planned <- study(x)
  expect_identical(planned, study(x))
  expect_output(print(planned), "You will need about")
  # The default rule adds about four times the kurtosis to the normal theory's n. A run's size has a variance
  # of (kurtosis - 1) * n, and the tolerance is four standard errors of the median of 30 such sizes.
  variance <- mean((x - mean(x))^2)
  kurtosis <- mean((x - mean(x))^4) / variance^2
  n <- 1.96^2 * variance / 0.05^2 + 4 * kurtosis
  expect_lt(abs(planned$likely_n - n), 4 * 1.25 * sqrt((kurtosis - 1) * n / 30))
  expect_equal(nrow(as.data.frame(planned)), 30)
  expect_equal(broom::tidy(planned)$mean_n, planned$mean_n)
  # A distribution's true value comes from at least a million rows, so its standard error is at most 0.001.
  expect_lt(abs(study("normal(3)")$truth - 3), 4 * 0.001)
  expect_lt(abs(study(function(n) rnorm(n, 5))$truth - 5), 4 * 0.001)
})
