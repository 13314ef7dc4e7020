y <- sin(seq_len(40)^2)
noon <- as.POSIXct("2024-06-01 12:00:00", tz = "UTC")
n_clusters <- function(...) suppressWarnings(su_estimate(...))$sequstat$n_clusters
# This makes the integer64 whose upper and lower 32 bits are these integers.
integer64 <- function(high, low) {
  bytes <- writeBin(c(rbind(low, high)), raw(), endian = "little")
  structure(readBin(bytes, "double", length(low), endian = "little"), class = "integer64")
}

test_that("labels that print alike are different clusters", {
  kinds <- list(
    1e15 + 1:20, I(1e15 + 1:20), noon + (1:20) / 4, as.POSIXlt(noon + (1:20) / 4),
    as.difftime(1e15 + 1:20, units = "secs"),
    # The clocks go back during these hours.
    as.POSIXct("2024-11-03 00:00:00", tz = "America/New_York") + 1800 * 1:20
  )
  for (kind in kinds) {
    id <- rep(kind, 2)
    expect_equal(n_clusters("mean", y, cluster = id), 20)
    expect_equal(n_clusters("mean", y ~ 1, data.frame(y, id), cluster = id), 20)
    expect_equal(n_clusters("mean", y ~ 1, data.frame(y, id), cluster = ~id), 20)
  }
})

test_that("64-bit integers are labels without their package", {
  expect_equal(n_clusters("mean", y, cluster = integer64(1000000000L, rep(1:20, 2))), 20)
  expect_equal(n_clusters("mean_difference", y, rev(y), cluster = list(integer64(-1L, -1:-40), -1:-40)), 40)
  expect_error(su_estimate("mean", 1:3, cluster = integer64(c(0L, 0L, NA), 2:0)), "cluster has a missing value")
})

test_that("the columns of a cluster do not run together", {
  rows <- data.frame(y, a = c("1.1", "1"), b = c("1", "1.1"), c = rep(1:10, each = 4))
  expect_equal(n_clusters("mean", y ~ 1, rows, cluster = ~ a + b + c), 20)
  rows$b[3] <- NA
  expect_error(su_estimate("mean", y ~ 1, rows, cluster = ~ a + b + c), "cluster has a missing value")
})

test_that("equal labels are one cluster, however they are written", {
  times <- noon + 1:40
  expect_equal(n_clusters("mean_difference", y, rev(y), cluster = list(times, structure(times, tzone = "Asia/Tokyo"))), 40)
  lags <- list(as.difftime(1:40, units = "mins"), as.difftime(60 * 1:40, units = "secs"))
  expect_equal(n_clusters("mean_difference", y, rev(y), cluster = lags), 40)
  expect_equal(n_clusters("mean", y, cluster = as.Date("2024-06-01") + (0:39) / 2), 20)
})

test_that("labels that print alike are different groups, in their order", {
  expected <- mean(y[c(FALSE, TRUE)]) - mean(y[c(TRUE, FALSE)])
  for (g in list(1e15 + 2:1, noon + c(0.5, 0.25))) {
    expect_equal(unname(su_estimate("mean_difference", y ~ g, data.frame(y, g))$estimate), expected)
  }
  expect_equal(su_estimate("mean", y ~ g, data.frame(y, g = 1e15 + 1:2))$groups, c("1000000000000001", "1000000000000002"))
})

test_that("a rounding error splits no group of numbers below a million", {
  n_groups <- function(g) length(su_estimate("mean", y ~ g, data.frame(y, g))$groups)
  expect_equal(n_groups(c(0.1 + 0.2, 0.3, 1, 1)), 2)
  expect_equal(n_groups(999999 + c(0, 2e-10, -1, -1)), 2)
  expect_equal(n_groups(1e6 + c(0, 2e-10, -1, -1)), 3)
})

test_that("a rounding error splits no cluster of numbers below a million", {
  k <- rep(c(seq(0.1, 1, 0.1), (1:10) / 10), 2)
  expect_equal(n_clusters("mean", y, cluster = k), 10)
  expect_equal(n_clusters("mean", y ~ 1, data.frame(y, k), cluster = ~k), 10)
  expect_equal(n_clusters("mean", y ~ 1, data.frame(y, k, half = rep(1:2, each = 20)), cluster = ~ k + half), 20)
})

test_that("a group is one column", {
  expect_error(su_estimate("mean_difference", mpg ~ cbind(am, vs), mtcars), "several columns")
})
