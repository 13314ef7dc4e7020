numbers <- function(fit) unname(c(fit$estimate, fit$conf.int))

test_that("groups are in the order of their levels, as in wilcox.test", {
  set.seed(1)
  trial <- data.frame(y = rnorm(24), arm = factor(rep(c("a", "z"), 12), c("z", "unused", "a")))
  fit <- su_hodges_lehmann(y ~ arm, trial, conf.level = 0.9, alternative = "g")
  expect_equal(numbers(fit), numbers(wilcox.test(y ~ arm, trial, conf.int = TRUE, conf.level = 0.9, alternative = "g")))
  expect_output(print(fit), "y by arm (first z, second a)", fixed = TRUE)
  expect_equal(numbers(su_hodges_lehmann(data = tibble::as_tibble(trial), y ~ arm)), numbers(su_hodges_lehmann(y ~ arm, trial)))
})

test_that("y ~ x is of y on x", {
  expect_equal(unname(su_estimate("slope", mpg ~ log(wt), mtcars)$estimate), unname(coef(lm(mpg ~ log(wt), mtcars))[2]))
  expect_equal(numbers(su_estimate("theil_sen", dist ~ speed, cars)), numbers(su_estimate("theil_sen", ~ speed + dist, cars)))
})

test_that("Surv gives the time and the event", {
  fit <- suppressWarnings(su_estimate("c_index", survival::Surv(time, status) ~ age, survival::lung))
  theirs <- survival::concordance(survival::Surv(time, status) ~ age, survival::lung, reverse = TRUE)
  expect_equal(unname(fit$estimate), theirs$concordance)
})

test_that("a statistic of one sample is taken of each group, or of the pairs' differences", {
  fit <- su_estimate("median", count ~ spray, InsectSprays)
  expect_equal(fit$estimate, setNames(c(with(InsectSprays, tapply(count, spray, median))), paste0("median(", LETTERS[1:6], ")")))
  expect_equal(su_estimate("mean", extra ~ group, sleep, paired = TRUE)$stderr, t.test(sleep$extra[1:10] - sleep$extra[11:20])$stderr)
})

test_that("subset and cluster may name columns", {
  two <- subset(ChickWeight, Diet %in% 2:3)
  expected <- su_estimate("mean_difference", two$weight[two$Diet == 2], two$weight[two$Diet == 3],
                          cluster = unname(split(two$Chick, droplevels(two$Diet))))
  expect_equal(numbers(su_estimate("mean_difference", weight ~ Diet, ChickWeight, subset = Diet %in% 2:3, cluster = Chick)), numbers(expected))
  expect_equal(numbers(su_estimate("mean_difference", weight ~ Diet, two, cluster = ~Chick)), numbers(expected))
  expect_error(su_estimate("mean_difference", weight ~ Diet, ChickWeight), "4 levels.*subset")
})

test_that("missing values are refused, or dropped pair by pair", {
  expect_error(su_estimate("mean", Ozone ~ 1, airquality), "row 5.*na.rm = TRUE")
  expect_error(su_estimate("mean", airquality$Ozone), "row 5.*na.rm = TRUE")
  expect_equal(unname(su_estimate("mean", c(1, NA, 5), na.rm = TRUE)$estimate), 3)
  gap <- transform(sleep, extra = replace(extra, 3, NA))
  fit <- su_estimate("mean_difference", extra ~ group, gap, paired = TRUE, na.rm = TRUE)
  expect_equal(unname(fit$estimate), mean(gap$extra[1:10] - gap$extra[11:20], na.rm = TRUE))
})

test_that("factors count where only their order matters", {
  passed <- factor(c("no", "yes", "yes", "yes"))
  fit <- su_estimate("proportion", passed, method = "exact")
  expect_equal(numbers(fit), numbers(binom.test(3, 4)))
  expect_output(print(fit), "yes counts as 1")
  fit <- suppressWarnings(su_estimate("spearman", ncases ~ alcgp, esoph))
  expect_equal(unname(fit$estimate), cor(esoph$ncases, as.integer(esoph$alcgp), method = "spearman"))
  expect_error(su_estimate("mean", passed), "not factor")
  expect_error(su_estimate("auc", passed, factor(passed, c("yes", "no"))), "different levels")
})

test_that("subset is looked up where the formula was written", {
  d <- 2
  at_dose <- function(d) lapply("mean_difference", su_estimate, len ~ supp, ToothGrowth, subset = dose == d)[[1]]
  expect_equal(unname(at_dose(0.5)$estimate), 5.25)
})

test_that("options and counts follow the groups", {
  fit <- su_estimate("mean", mpg ~ am, mtcars, population_size = c("1" = 13, "0" = 100))
  expect_equal(fit$stderr, c(sd(mtcars$mpg[mtcars$am == 0]) * sqrt(0.81 / 19), 0))
  expect_equal(as.data.frame(fit)$n, c(19, 13))
  gaps <- transform(mtcars, am = replace(am, 1:5, NA))
  expect_equal(su_estimate("mean_difference", mpg ~ am, gaps, na.rm = TRUE)$sequstat$n_omitted, 5)
})

test_that("what would get another meaning is refused", {
  expect_error(su_estimate(median, mtcars$mpg), "one row at a time")
  expect_equal(unname(su_estimate(function(a) max(a, 20), mtcars$mpg)$estimate), mean(pmax(mtcars$mpg, 20)))
  expect_error(su_estimate("slope", mpg ~ wt - 1, mtcars), "takes no - 1")
  expect_error(su_estimate("mean", mpg ~ 1, structure(mtcars, class = c("grouped_df", "data.frame"))), "ungroup")
  expect_no_warning(su_estimate("mean", c(NA, 1, 2, 5), na.rm = TRUE))
})

test_that("bounds reach the mean, alone and for each group", {
  scores <- rep(c(0.85, 0.9, 0.95), 10)
  lowest <- 0.9 * 0.025^(1 / 30)
  expect_equal(su_estimate("mean", scores, bounds = c(0, 1))$conf.int[1], lowest)
  both <- data.frame(y = c(scores, scores), g = rep(c("a", "b"), each = 30))
  expect_equal(as.data.frame(su_estimate("mean", y ~ g, both, bounds = c(0, 1)))$conf.low, c(lowest, lowest))
  expect_error(su_estimate("mean", c(1, 6, 2), bounds = c(1, 5)), "holds 6 at row 2")
})

test_that("an error says where its row number counts", {
  d <- data.frame(y = replace(rep(1:5, 6), 22, 9), g = c("a", "b"))
  expect_error(su_estimate("mean_difference", y ~ g, d, bounds = c(1, 5)), "row 11.*within the group")
  expect_error(su_estimate("mean", y ~ 1, d, subset = 11:30, bounds = c(1, 5)), "row 12.*within the subset")
  expect_error(su_estimate("mean", y ~ 1, d, bounds = c(1, 5)), "row 22[^(]*$")
})
