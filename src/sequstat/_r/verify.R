# Every built-in statistic, computed from its definition in base R, for verify.py to compare with.
#
# A sample, such as x or y, is a matrix with one row per observation. A fit is a list of an `estimate` and
# `w`, which holds each sample's W-statistics. Those matter only up to a constant.

# Fit a kernel of degree 2. h(a, b) gives its values for the row a with each row of the matrix b.
pairs <- function(x, h) {
  means <- vapply(seq_len(nrow(x)), function(i) mean(h(x[i, ], x[-i, , drop = FALSE])), 0)
  list(estimate = mean(means), w = list(2 * means))
}

# Fit a kernel of any degree. h(terms) gives its value for each column of row numbers in `terms`.
subsets <- function(x, degree, h) {
  terms <- utils::combn(nrow(x), degree)
  values <- h(terms)
  means <- tapply(rep(values, each = degree), as.vector(terms), mean)
  list(estimate = mean(values), w = list(degree * as.vector(means)))
}

# Fit a smooth function of other fits by the delta method. The dots name the fits as the formula does.
delta <- function(formula, ...) {
  fits <- list(...)
  value <- eval(deriv(formula, names(fits)), lapply(fits, `[[`, "estimate"))
  slopes <- as.vector(attr(value, "gradient"))
  w <- lapply(seq_along(fits[[1]]$w), function(k) Reduce(`+`, Map(function(f, s) s * f$w[[k]], fits, slopes)))
  list(estimate = as.vector(value), w = w)
}

# Replace a fit's estimate, so that the value to compare comes from R's own function.
with_estimate <- function(fit, estimate) utils::modifyList(fit, list(estimate = unname(estimate)))
# Return the sign of a - b, which is 0 even for two equal infinities.
compare <- function(a, b) (a > b) - (a < b)
average <- function(x) list(estimate = mean(x), w = list(x[, 1]))
# Fit the covariance of columns i and j.
moment <- function(x, i, j) {
  products <- (x[, i] - mean(x[, i])) * (x[, j] - mean(x[, j]))
  list(estimate = cov(x[, i], x[, j]), w = list(products * nrow(x) / (nrow(x) - 1)))
}
# Fit Kendall's tau-a of columns i and j.
signs <- function(x, i, j) pairs(x, function(a, b) compare(a[i], b[, i]) * compare(a[j], b[, j]))
# Fit Gini's mean difference.
distances <- function(x) pairs(x, function(a, b) abs(a - b))
difference <- function(x, y) list(estimate = mean(x) - mean(y), w = list(x[, 1], -y[, 1]))
# Fit the correlation that belongs to a kind of covariance, which f(x, i, j) fits for columns i and j.
correlation <- function(f, x) delta(~ a / sqrt(b * c), a = f(x, 1, 2), b = f(x, 1, 1), c = f(x, 2, 2))
quotient <- function(a, b) delta(~ a / b, a = a, b = b)
# Fit Spearman's kernel for columns i and j. It is averaged over all triples, repeats included, which gives a
# multiple of the covariance of the midranks.
rank_products <- function(x, i, j) {
  a <- 2 * rank(x[, i]) - nrow(x) - 1
  b <- 2 * rank(x[, j]) - nrow(x) - 1
  elsewhere <- vapply(seq_along(a), function(k) sum(compare(x[, i], x[k, i]) * b + compare(x[, j], x[k, j]) * a), 0)
  list(estimate = mean(a * b), w = list(a * b + elsewhere))
}
# Fit a kernel of two rows (time, event, risk). If one row is known to fail first, the kernel is score(its
# risk, the other's risk), and otherwise it is 0.
in_order_of_failure <- function(x, score) {
  pairs(x, function(a, b) {
    a_first <- a[2] == 1 & (a[1] < b[, 1] | a[1] == b[, 1] & b[, 2] == 0)
    b_first <- b[, 2] == 1 & (b[, 1] < a[1] | a[1] == b[, 1] & a[2] == 0)
    a_first * score(a[3], b[, 3]) + b_first * score(b[, 3], a[3])
  })
}
# Express angles as shares of a full turn. Without a period they are in radians.
turns <- function(x, period) sweep(x, 2, if (is.null(period)) 2 * pi else period, "/")

# Fit the mean of one value for each row.
mean_of <- function(values) list(estimate = mean(values), w = list(as.double(values)))
# Fit the share of true positives among the rows (truth, prediction) that `counted` chooses.
hits_among <- function(x, positive, counted) {
  quotient(mean_of(x[, 1] == positive & x[, 2] == positive), mean_of(counted(x[, 1] == positive, x[, 2] == positive)))
}
# Fit the F1 of one class, as twice its hits over the numbers of its true and its predicted rows.
f1_of <- function(x, positive) {
  delta(~ 2 * h / (a + b), h = mean_of(x[, 1] == positive & x[, 2] == positive),
        a = mean_of(x[, 1] == positive), b = mean_of(x[, 2] == positive))
}

# This list has the function that fits each statistic, from its samples and then its parameters.
fits <- list(
  mean = function(x, bounds) average(x),
  proportion = average,
  variance = function(x) moment(x, 1, 1),
  covariance = function(x) moment(x, 1, 2),
  gini = distances,
  kendall = function(x) signs(x, 1, 2),
  concordance = function(x) delta(~ (a + 1) / 2, a = signs(x, 1, 2)),
  signed_rank = function(x) pairs(x, function(a, b) (compare(a, -b) + 1) / 2),
  product = function(x) pairs(x, function(a, b) (a[1] * b[, 2] + a[2] * b[, 1]) / 2),
  mean_difference = function(x, y, bounds) difference(x, y),
  mean_ratio = function(x, y) {
    delta(~ a / b,
          a = list(estimate = mean(x), w = list(x[, 1], 0 * y[, 1])),
          b = list(estimate = mean(y), w = list(0 * x[, 1], y[, 1])))
  },
  auc = function(x, y) {
    wins <- vapply(x, function(a) mean(compare(a, y) + 1) / 2, 0)
    list(estimate = mean(wins), w = list(wins, vapply(y, function(b) mean(compare(x, b) + 1) / 2, 0)))
  },
  pearson = function(x) with_estimate(correlation(moment, x), cor(x[, 1], x[, 2])),
  kendall_b = function(x) with_estimate(correlation(signs, x), cor(rank(x[, 1]), rank(x[, 2]), method = "kendall")),
  spearman = function(x) with_estimate(correlation(rank_products, x), cor(rank(x[, 1]), rank(x[, 2]))),
  somers_d = function(x) quotient(signs(x, 1, 2), signs(x, 1, 1)),
  goodman_kruskal_gamma = function(x) quotient(signs(x, 1, 2), pairs(x, function(a, b) a[1] != b[, 1] & a[2] != b[, 2])),
  c_index = function(x) {
    quotient(in_order_of_failure(x, function(first, second) (compare(first, second) + 1) / 2),
             in_order_of_failure(x, function(first, second) 1))
  },
  sd = function(x) with_estimate(delta(~ sqrt(v), v = moment(x, 1, 1)), sd(x)),
  slope = function(x) with_estimate(quotient(moment(x, 1, 2), moment(x, 1, 1)), coef(lm(x[, 2] ~ x[, 1]))[2]),
  gini_index = function(x) delta(~ g / (2 * m), g = distances(x), m = average(x)),
  cv = function(x) delta(~ sqrt(v) / m, v = moment(x, 1, 1), m = average(x)),
  ratio_of_totals = function(x) quotient(mean_of(x[, 1]), mean_of(x[, 2])),
  geometric_mean = function(x) delta(~ exp(m), m = mean_of(log(x[, 1]))),
  accuracy = function(x) mean_of(x[, 1] == x[, 2]),
  precision = function(x, positive) hits_among(x, positive, function(truth, prediction) prediction),
  recall = function(x, positive) hits_among(x, positive, function(truth, prediction) truth),
  f1 = f1_of,
  macro_f1 = function(x) {
    each <- lapply(unique(as.vector(x)), f1_of, x = x)
    list(estimate = mean(vapply(each, `[[`, 0, "estimate")),
         w = list(Reduce(`+`, lapply(each, function(fit) fit$w[[1]])) / length(each)))
  },
  cohens_d = function(x, y) {
    a <- moment(x, 1, 1)
    b <- moment(y, 1, 1)
    a$w <- list(a$w[[1]], 0 * y[, 1])
    b$w <- list(0 * x[, 1], b$w[[1]])
    delta(~ d / sqrt((a + b) / 2), d = difference(x, y), a = a, b = b)
  },
  fisher_lee = function(x, period, normalization) {
    sines <- function(x, i, j) pairs(x, function(a, b) sinpi(2 * (a[i] - b[, i])) * sinpi(2 * (a[j] - b[, j])))
    if (is.null(normalization)) return(correlation(sines, turns(x, period)))
    fit <- sines(turns(x, period), 1, 2)
    list(estimate = fit$estimate / normalization, w = list(fit$w[[1]] / normalization))
  },
  circular_kendall = function(x, period) {
    x <- round(turns(x, period) %% 1 * 2^40) %% 2^40
    way <- function(a, t) sign(a[t[1, ]] - a[t[2, ]]) * sign(a[t[2, ]] - a[t[3, ]]) * sign(a[t[3, ]] - a[t[1, ]])
    subsets(x, 3, function(terms) way(x[, 1], terms) * way(x[, 2], terms))
  },
  determinant = function(x, dimension) {
    unit <- function(v) v / sqrt(rowSums(v^2))
    first <- unit(x[, seq_len(dimension)])
    second <- unit(x[, -seq_len(dimension)])
    subsets(x, dimension, function(terms) apply(terms, 2, function(t) det(first[t, ]) * det(second[t, ])))
  }
)

# Estimate a series' long-run variance by Geyer's initial monotone sequence. A floor keeps it from falling too
# low for a series with negative correlations.
long_run_variance <- function(w) {
  n <- length(w)
  covariances <- drop(acf(w, n - n %% 2 - 1, "covariance", plot = FALSE)$acf)
  sums <- cummin(colSums(matrix(covariances, 2)))
  max(2 * sum(sums[seq_len(max(1, sum(sums > 0)))]) - covariances[1], var(w) / max(log10(n), 1))
}

# Estimate the long-run variance of several chains, from the products of rows that lie in the same chain.
pooled_variance <- function(w, chain) {
  chains <- split(w, chain)
  if (length(chains) == 1) return(long_run_variance(w))
  n_lags <- 2 * ceiling(max(lengths(chains)) / 2)
  products <- function(x) {
    own <- drop(acf(x, length(x) - 1, "covariance", plot = FALSE, demean = FALSE)$acf) * length(x)
    c(own, numeric(n_lags - length(x)))
  }
  covariances <- rowSums(vapply(chains, products, numeric(n_lags))) / length(w)
  sums <- cummin(colSums(matrix(covariances, 2)))
  max(2 * sum(sums[seq_len(max(1, sum(sums > 0)))]) - covariances[1], covariances[1] / max(log10(length(w)), 1))
}

# Estimate the variance of the sum of the samples' mean W-statistics, under the design.
variance_of <- function(w, design) {
  w <- lapply(w, function(one) one - mean(one))
  if (length(design$clusters)) {
    sums <- tapply(unlist(lapply(w, function(one) one / length(one))), unlist(design$clusters), sum)
    stream <- tapply(rep(unlist(design$streams), lengths(w)), unlist(design$clusters), min)
    unread <- if (is.null(design$population)) 1 else 1 - unlist(design$sizes) / unlist(design$population)
    return(sum(tapply(sums^2, stream, sum) * unread) * length(sums) / (length(sums) - 1))
  }
  if (design$paired) w <- list(Reduce(`+`, w))
  if (length(design$chains)) return(sum(mapply(pooled_variance, w, design$chains) / lengths(w)))
  unread <- if (is.null(design$population)) 1 else 1 - lengths(w) / design$population
  sum(vapply(w, if (design$serial) long_run_variance else var, 0) / lengths(w) * unread)
}

# Return the estimate of the named statistic, and its standard error.
u_statistic <- function(name, samples, parameters, design) {
  fit <- do.call(fits[[name]], c(samples, parameters))
  c(fit$estimate, sqrt(variance_of(fit$w, design)))
}

# Return the difference or the ratio of the named statistic between two samples, and its standard error.
contrast <- function(kind, name, samples, parameters, design) {
  a <- do.call(fits[[name]], c(samples[1], parameters))
  b <- do.call(fits[[name]], c(samples[2], parameters))
  a$w <- list(a$w[[1]], numeric(nrow(samples[[2]])))
  b$w <- list(numeric(nrow(samples[[1]])), b$w[[1]])
  fit <- delta(if (kind == "ratio") ~ a / b else ~ a - b, a = a, b = b)
  c(fit$estimate, sqrt(variance_of(fit$w, design)))
}

# Return the difference or the ratio of two samples' q-quantiles.
quantile_contrast <- function(kind, samples, q) {
  match.fun(if (kind == "ratio") "/" else "-")(quantile(samples[[1]], q), quantile(samples[[2]], q))
}

# Return a rank estimate and the ends of its interval. R finds the rank of those ends by itself, but takes the
# given `rank` where its exact distribution is out of reach.
rank_statistic <- function(name, samples, level, rank) {
  x <- as.vector(samples[[1]])
  m <- length(x)
  if (name == "median") {
    values <- x
    cdf <- function(k) pbinom(k, m, 0.5)
  } else if (name == "theil_sen") {
    across <- outer(samples[[1]][, 1], samples[[1]][, 1], "-")
    values <- (outer(samples[[1]][, 2], samples[[1]][, 2], "-") / across)[across > 0]
    term <- function(k) sum(k * (k - 1) * (2 * k + 5))
    ties <- function(v) term(as.double(rle(sort(v))$lengths))
    by_sen <- term(m / 2) - ties(samples[[1]][, 1])
    spread <- qnorm((1 + level) / 2) * sqrt(max(by_sen - ties(samples[[1]][, 2]), by_sen / 2) / 18)
    if (rank) rank <- max(1, floor((length(values) - spread + 1) / 2))
    cdf <- NULL
  } else if (length(samples) == 1) {
    values <- outer(x / 2, x / 2, "+")
    values <- values[upper.tri(values, diag = TRUE)]
    cdf <- if (m <= 200) function(k) psignrank(k, m)
  } else {
    n <- length(samples[[2]])
    values <- outer(x, as.vector(samples[[2]]), "-")
    cdf <- if (max(m, n) <= 100) function(k) pwilcox(k, m, n)
  }
  values <- sort(values)
  if (!is.null(cdf)) rank <- sum(cdf(0:(length(values) %/% 2)) <= (1 - level) / 2 * (1 + 1e-10))
  c(median(values), if (rank) values[c(rank, length(values) + 1 - rank)] else c(-Inf, Inf))
}

# Return the q-quantile, and the ends of its interval from order statistics.
sample_quantile <- function(x, q, level) {
  n <- length(x)
  rank <- function(p) sum(pbinom(0:(n - 1), n, p) <= (1 - level) / 2 * (1 + 1e-10))
  ends <- c(-Inf, sort(x), Inf)[1 + c(rank(q), n + 1 - rank(1 - q))]
  estimate <- unname(quantile(x, q))
  c(estimate, min(ends[1], estimate), max(ends[2], estimate))
}

r_version <- function() R.version.string
