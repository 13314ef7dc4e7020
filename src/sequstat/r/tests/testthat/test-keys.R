ends <- function(fit) unname(c(fit$estimate, fit$conf.int))

test_that("pair_by matches rows in any order, by a formula or by names", {
  expected <- ends(su_estimate("mean_difference", sleep$extra[11:20], sleep$extra[1:10], paired = TRUE))
  mixed <- sleep[c(1:10, 20:11), ]
  fit <- su_estimate("mean_difference", "extra", data = mixed, group = "group", groups = c(2, 1), pair_by = "ID")
  expect_equal(ends(fit), expected)
  expect_output(print(fit), "first 2, second 1")
  expect_equal(ends(su_estimate("mean_difference", extra ~ group, mixed, groups = 2:1, pair_by = ID)), expected)
  expect_equal(su_sample_until("mean", extra ~ group, mixed, pair_by = ~ID, half_width = 0.01)$sequstat$design, "paired")
  expect_error(su_estimate("mean_difference", extra ~ group, mixed[-1, ], pair_by = ID), "no partner.*na.rm = TRUE")
  expect_error(su_estimate("mean_difference", len ~ supp, ToothGrowth, pair_by = dose), "more than once.*cluster")
})

test_that("columns go by their names", {
  expect_equal(ends(su_estimate("kendall", "speed", "dist", data = cars)), ends(su_estimate("kendall", cars)))
  expect_equal(ends(su_estimate("auc", "speed", "dist", data = cars)), ends(su_estimate("auc", cars$speed, cars$dist)))
  expect_equal(su_estimate("mean", "weight", data = ChickWeight, cluster = "Chick")$sequstat$n_clusters, 50)
  expect_error(su_estimate("mean", "sped", data = cars), "Did you mean 'speed'")
})

test_that("by gives a data frame, in which a small group has no interval", {
  table <- su_estimate("mean_difference", len ~ supp, ToothGrowth, by = dose)
  expect_equal(table$dose, c("0.5", "1", "2"))
  alone <- su_estimate("mean_difference", len ~ supp, ToothGrowth, subset = dose == 1)
  expect_equal(unlist(table[2, c("estimate", "conf.low", "conf.high")], use.names = FALSE), ends(alone))
  expect_output(print(table), "first OJ, second VC")
  table <- suppressWarnings(su_estimate("mean", "mpg", data = mtcars, by = "carb"))
  expect_equal(table$estimate, unname(c(tapply(mtcars$mpg, mtcars$carb, mean))))
  expect_equal(is.na(table$conf.low), table$n == 1)
  expect_error(su_sample_until("mean", mpg ~ 1, mtcars, by = am, half_width = 1), "only for su_estimate")
})
