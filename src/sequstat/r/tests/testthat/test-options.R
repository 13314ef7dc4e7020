y <- sin(seq_len(400)^2)
g <- rep(c("a", "b"), 200)
fields <- function(fit) fit$sequstat[c("estimate", "interval", "n", "verdict", "threshold")]
until <- function(...) fields(su_sample_until("mean", y, ...))

test_that("no option takes any kind of NA", {
  keys <- c("threshold", "paired", "serial", "shuffle", "cluster", "state", "rng", "max_n", "conf.level", "na.rm", "conf.int")
  for (key in keys) for (na in list(NA, NA_integer_, NA_real_, NA_character_, NaN, factor(NA), matrix(NA))) {
    expect_error(do.call(until, setNames(list(na), key)), paste(key, "has a missing value"))
  }
  expect_error(until(threshold = c(NA, 1L)), "threshold has a missing value")
  expect_error(until(half_width = list(mean = NA)), "half_width has a missing value")
  expect_error(su_estimate(c("mean", NA), y), "the statistic has a missing value")
  expect_error(confint(su_estimate("mean", y), level = NA), "level has a missing value")
})

test_that("missing labels and a subset's NA still drop their rows", {
  expect_equal(su_estimate("mean", y, cluster = c(NA, 2:400), na.rm = TRUE)$sequstat$n, 399)
  expect_equal(su_estimate("mean", y ~ 1, subset = c(NA, rep(TRUE, 399)))$sequstat$n, 399)
})

test_that("an option may be an array", {
  band <- confint(lm(y[1:10] ~ 1))
  for (given in list(band, t(band), array(band), as.data.frame(band), list(matrix(band[1]), band[2]))) {
    expect_equal(until(threshold = given), until(threshold = c(band)))
  }
  expect_equal(until(threshold = tapply(1:2, c("a", "a"), mean)), until(threshold = 1.5))
  expect_equal(until(half_width = matrix(0.2), conf.level = array(0.9)), until(half_width = 0.2, conf.level = 0.9))
  expect_error(until(threshold = confint(lm(y ~ g))), "threshold must be a vector, but it is 2 by 2")
  fit <- su_estimate(matrix("mean"), y)
  expect_equal(confint(fit, level = matrix(0.8)), confint(fit, level = 0.8))
})

test_that("an array keeps the names that say which group each number is for", {
  expected <- su_estimate("mean", y ~ g, population_size = c(200, 900))$stderr
  for (sizes in list(as.table(c(b = 900, a = 200)), cbind(b = 900, a = 200), rbind(b = 900, a = 200))) {
    expect_equal(su_estimate("mean", y ~ g, population_size = sizes)$stderr, expected)
  }
})

test_that("a duration is in seconds in every option, and a date is no number", {
  slow <- function(n) { Sys.sleep(0.1); sin(seq_len(n)^2) }
  run <- su_sample_until("mean", slow, half_width = 1e-3, max_n = 200, max_time = as.difftime(0.01, units = "hours"))
  expect_equal(run$sequstat$reason, "max_n")
  expect_error(until(threshold = Sys.time()), "threshold cannot be of class POSIXct")
})

test_that("data may be arrays", {
  expect_equal(fields(su_estimate("mean", scale(y) ~ g)), fields(su_estimate("mean", c(scale(y)) ~ g)))
  expect_equal(unname(su_estimate("mean", tapply(y, 1:400 %% 40, mean))$estimate), mean(y))
  expect_equal(unname(su_estimate("mean", as.difftime(matrix(y), units = "mins"))$estimate), 60 * mean(y))
  expect_error(su_estimate("mean", data.frame(both = I(cbind(y, y)))), "several columns of its own")
})

test_that("clusters go with a finite list and with series", {
  endless <- su_estimate("mean", weight ~ 1, ChickWeight, cluster = Chick)
  listed <- suppressWarnings(su_estimate("mean", weight ~ 1, ChickWeight, cluster = Chick, population_size = 100))
  expect_equal(listed$stderr, endless$stderr / sqrt(2))
  chain <- rep(1:4, 200)
  expect_warning(su_estimate("mean", sin((1:800)^2) + chain, cluster = chain, serial = TRUE), "4 chains .* disagree")
})
