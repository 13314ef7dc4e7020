set.seed(1)
scores <- data.frame(poor = rnorm(3000, -2), close = rnorm(3000, 0.6), top = rnorm(3000, 1))
race <- su_select_best("mean", scores, tolerance = 0.1, paired = TRUE)

test_that("a race reports the rows that it used", {
  expect_equal(race$best, "top")
  expect_equal(race$estimates[["close"]], mean(scores$close[seq_len(race$sizes[["close"]])]))
  expect_equal(as.data.frame(race)$candidate, c("top", "close", "poor"))
  expect_output(print(race), "top is within 0.1 of the best")
  pdf(NULL)
  on.exit(dev.off())
  expect_identical(plot(race), race)
})

test_that("every layout gives the same race", {
  long <- data.frame(score = unlist(scores), model = factor(rep(names(scores), each = 3000), names(scores)), item = 1:3000)
  same <- function(...) expect_equal(su_select_best("mean", ..., tolerance = 0.1)$sizes, race$sizes)
  same(as.list(scores), paired = TRUE)
  same(as.matrix(scores), paired = TRUE)
  same(score ~ model, long, pair_by = item)
  same(~ poor + close + top, scores, paired = TRUE)
  same("poor", "close", "top", data = scores, paired = TRUE)
  same(c("poor", "close", "top"), data = scores, paired = TRUE)
  same(cbind(scores, q = 1:3000), cluster = "q", paired = TRUE)
})

test_that("functions race, and a limit gives no winner", {
  found <- su_select_best("p90", list(slow = rexp, quick = function(n) rexp(n, 3)), relative_tolerance = 0.1, minimize = TRUE)
  expect_equal(found$best, "quick")
  expect_null(su_select_best("mean", rnorm, rnorm, tolerance = 0.001, max_n = 100)$best)
  expect_error(su_select_best("mean", cbind(scores, id = 1:3000), tolerance = 0.1), "seems only to number")
  expect_error(su_select_best("mean", list(a = 1:3, b = c(1, NA, 2)), tolerance = 0.1), "candidate 'b' has a missing value .* row 2")
})
