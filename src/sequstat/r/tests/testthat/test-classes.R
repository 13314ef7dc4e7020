test_that("classes may be text or factors, and any statistic can be compared between groups", {
  rows <- data.frame(truth = factor(rep(c("a", "b", "b", NA), 10)), guess = rep(c("a", "b", "a", "b"), 10))
  found <- suppressWarnings(su_estimate("recall", rows, positive = "b", na.rm = TRUE))
  expect_equal(unname(found$estimate), 0.5)
  found <- suppressWarnings(su_estimate("precision", guess ~ truth, rows, positive = "a", na.rm = TRUE))
  expect_equal(unname(found$estimate), 0.5)
  expect_error(su_estimate("mean", rows$guess), "must be numeric")
  spreads <- tapply(ToothGrowth$len, ToothGrowth$supp, sd)
  found <- suppressWarnings(su_estimate("ratio(sd)", len ~ supp, ToothGrowth))
  expect_equal(unname(found$estimate), spreads[["OJ"]] / spreads[["VC"]])
})

test_that("cbind() in a formula compares the labels of factors, and not their level numbers", {
  rows <- data.frame(
    truth = factor(rep(c("a", "b", "c", "c"), 10)), guess = factor(rep(c("b", "b", "c", "c"), 10)),
    model = rep(c("new", "old"), each = 2, times = 10), id = rep(1:20, each = 2)
  )
  estimate <- function(...) unname(suppressWarnings(su_estimate(...))$estimate)
  expect_equal(estimate("accuracy", cbind(truth, guess) ~ 1, rows), 0.75)
  expect_equal(estimate("accuracy", ~ base::cbind(truth, as.character(guess)), rows), 0.75)
  expect_equal(estimate("difference(accuracy)", cbind(truth, guess) ~ model, rows), -0.5)
  expect_error(estimate("difference(accuracy)", cbind(truth, guess) ~ model, rows, pair_by = "id", paired = FALSE), "cannot go with")
})
