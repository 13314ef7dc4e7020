set.seed(1)
days <- data.frame(id = runif(4000, 0, 1e6), wait = rexp(4000), cost = rnorm(4000, 10), site = c("north", "south"))
until <- function(...) su_sample_until("mean", days[1:3], columns = c("id", "wait", "cost"), ...)

test_that("a target may name some metrics, and the two kinds can be mixed", {
  run <- until(half_width = c(wait = 0.1), relative_half_width = c(cost = 0.02))
  expect_true(run$sequstat$converged)
  expect_lte(diff(confint(run)[2, ]), 0.2)
  expect_lte(diff(confint(run)[3, ]), 0.04 * run$estimate[[3]])
  expect_equal(until(half_width = list(wait = 0.1))$sequstat$n, until(half_width = c(wait = 0.1), joint = "intervals")$sequstat$n)
  expect_output(print(run), "\nwait .*0[.]1\n")
  expect_output(print(run), "slowest: wait")
  expect_output(print(until(half_width = list(wait = 0.1), joint = "none")), "each on its own")
  expect_error(until(half_width = c(wiat = 0.1), joint = "none"), "names no statistic")
})

test_that("one named number keeps its meaning for all the statistics, with a warning", {
  both <- function(width) su_sample_until("mean", days[2:3], columns = c("wait", "cost"), half_width = width)
  expect_warning(named <- both(c(wait = 0.2)), "give it in a list")
  expect_equal(named$sequstat$n, both(0.2)$sequstat$n)
  expect_warning(both(c(wiat = 0.2)), "'wiat' is ignored")
  expect_no_warning(both(c("50%" = 0.2)))
})

test_that("a gate gives each metric a verdict, and draws it", {
  gate <- until(threshold = list(wait = 2, cost = c(9, 11)), joint = "intervals")
  expect_equal(as.data.frame(gate)$verdict, c(NA, "below", "within"))
  expect_output(print(gate), "within 9 to 11")
  pdf(NULL)
  on.exit(dev.off())
  expect_identical(plot(gate), gate)
  expect_identical(until(threshold = c(wait = 2))$sequstat$verdict, c(NA, "below", NA))
  expect_error(until(threshold = 2), 'joint = "intervals"')
  expect_identical(confint(gate, "wait"), confint(gate, 2))
  expect_match(gate$method, "mean of each of 3 metrics")
})

test_that("groups take thresholds by their names, and pairs are counted as pairs", {
  gate <- su_sample_until("mean", wait ~ site, days, threshold = c(south = 0.5), joint = "intervals")
  expect_equal(as.data.frame(gate)$verdict, c(NA, "above"))
  expect_output(print(su_estimate("mean_ratio", days$cost, days$cost + days$wait, paired = TRUE)), "pairs = 4000")
})

test_that("a picture stays in the statistic's range, and shows a ratio's 1", {
  pdf(NULL)
  on.exit(dev.off())
  plot(su_estimate("proportion", c(rep(1, 19), 0)))
  expect_equal(par("usr")[2], 1)
  plot(su_estimate("mean_ratio", 3 * days$cost, days$cost))
  expect_lt(par("usr")[1], 1)
})
