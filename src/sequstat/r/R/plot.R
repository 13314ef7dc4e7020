# Drawing results in base graphics. The dots override any argument of plot().

plot.sequstat <- function(x, ...) {
  if (is.null(x$trace)) .su_plot_intervals(x, ...) else if (length(x$estimate) == 1) .su_plot_run(x, ...) else .su_plot_list(x, ...)
  invisible(x)
}

plot.sequstat_estimates <- function(x, ...) {
  fields <- attr(x, "sequstat")
  heads <- c(unlist(fields$by), if (length(unique(x$term)) > 1) "term")
  labels <- do.call(paste, c(unname(as.list(x)[heads]), sep = ", "))
  .su_forest(x, labels, .su_limits(c(x$estimate, x$conf.low, x$conf.high), 0.08, attr(x, "shown")), list(
    xlab = paste(toString(unique(x$term)), "by", toString(unlist(fields$by))),
    main = paste0(100 * fields$confidence_level, "% intervals, ", .su_holding(fields)), sub = attr(x, "data.name")
  ), ..., marks = function(places) graphics::abline(v = .su_neutral(attr(x, "shown")), col = "gray"))
  invisible(x)
}

# Draw a forest plot of the rows of `table`. A row without an interval gets a hollow dot. The function `marks`
# is given the rows' heights, and may draw more.
.su_forest <- function(table, labels, limits, titles, ..., marks) {
  places <- rev(seq_len(nrow(table)))
  margins <- graphics::par("mai")
  before <- graphics::par(mai = replace(margins, 2, max(graphics::strwidth(labels, "inches")) + 0.4))
  on.exit(graphics::par(before))
  .su_draw(c(list(
    table$estimate, places, xlim = limits, xaxs = "i", ylim = c(0.5, nrow(table) + 0.5), yaxt = "n", ylab = "",
    pch = ifelse(is.na(table$conf.low), 1, 19)
  ), titles), ...)
  graphics::axis(2, places, labels, las = 1)
  beyond <- grDevices::extendrange(r = limits, f = 1)  # An unbounded end runs off the picture.
  graphics::segments(pmax(table$conf.low, beyond[1]), places, pmin(table$conf.high, beyond[2]), lwd = 2)
  marks(places)
}

# Return axis limits around the finite values and the neutral one, which stay within the statistics' range.
# The `margin` on each side is a share of the values' spread.
.su_limits <- function(values, margin, shown) {
  ends <- range(values, .su_neutral(shown), finite = TRUE)
  ends <- if (ends[1] < ends[2]) grDevices::extendrange(r = ends, f = margin) else ends + c(-1, 1) * max(abs(ends) / 10, ends == 0)
  if (is.null(shown)) ends else c(max(ends[1], min(shown$lowest)), min(ends[2], max(shown$highest)))
}

# Return the value that means no difference, which is 0 for differences and 1 for ratios, if the statistics share one.
.su_neutral <- function(shown) if (length(unique(shown$neutral)) == 1 && !is.na(shown$neutral[1])) shown$neutral[1]

plot.sequstat_study <- function(x, ...) {
  headline <- paste(strwrap(strsplit(x$printout, "\n", fixed = TRUE)[[1]][1], 40), collapse = "\n")
  title <- .su_title(x, if (is.null(x$likely_n)) paste("A run takes", round(x$mean_n), "on average") else headline)
  counts <- graphics::hist(x$runs$n, plot = FALSE)
  .su_draw(list(counts, xlab = "observations used", ylab = "runs", main = title, col = .su_pale()), ...)
  invisible(x)
}

# Call plot() with the list of arguments `defaults`, apart from those that the dots replace.
.su_draw <- function(defaults, ...) {
  given <- list(...)
  do.call(graphics::plot, c(defaults[!names(defaults) %in% names(given)], given), quote = TRUE)
}

# Return the translucent colour of bands and bars.
.su_pale <- function() grDevices::adjustcolor("steelblue", 0.3)

# Put one row of a result's data frame into words, such as "mean = 4.52 (95%: 4.21 to 4.83)".
.su_finding <- function(row) {
  if (!is.null(row[["p.value"]])) return(paste0(row$term, " = ", signif(row$estimate, 3), ", p = ", signif(row$p.value, 2)))
  width <- (row$conf.high - row$conf.low) / 2
  # A verdict gets one more digit, since an interval that decides ends very near its threshold.
  digits <- if (is.null(row[["verdict"]])) 1 else 2
  values <- c(row$estimate, row$conf.low, row$conf.high)
  values <- if (isTRUE(width > 0 && width < Inf)) round(values, digits - floor(log10(width))) else signif(values, 4)
  sprintf("%s = %s (%s%%: %s to %s)", row$term, values[1], 100 * row$conf.level, values[2], values[3])
}

# Add the unit of the data to an axis label, if they have one.
.su_with_unit <- function(label, fields) if (is.null(fields[["unit"]])) label else paste0(label, " (data in ", fields$unit, ")")

# Draw the estimates of a fixed sample with their intervals, one above the other.
.su_plot_intervals <- function(x, ...) {
  table <- as.data.frame.sequstat(x)
  places <- rev(seq_len(nrow(table)))
  limits <- .su_limits(c(table$estimate, table$conf.low, table$conf.high), 0.3, attr(x, "shown"))
  if (nrow(table) > 1) table$term <- .su_names(x)
  findings <- vapply(split(table, -places), .su_finding, "")
  .su_draw(list(
    table$estimate, places, xlim = limits, xaxs = "i", ylim = c(0.5, nrow(table) + 0.7), yaxt = "n", pch = 19, ylab = "",
    xlab = .su_with_unit(if (nrow(table) == 1) table$term else "estimate", x$sequstat),
    main = if (nrow(table) == 1) findings else x$data.name, sub = if (nrow(table) == 1) x$data.name
  ), ...)
  graphics::abline(v = .su_neutral(attr(x, "shown")), col = "gray")
  if (!is.null(table[["conf.low"]])) {
    beyond <- grDevices::extendrange(r = limits, f = 1)  # An unbounded end runs off the picture.
    graphics::segments(pmax(table$conf.low, beyond[1]), places, pmin(table$conf.high, beyond[2]), lwd = 3)
  }
  if (nrow(table) > 1) {
    graphics::text(table$estimate, places + 0.25, findings, xpd = NA)
  }
}

# Draw how the estimate and the interval of one statistic changed during a run, with its threshold or target.
.su_plot_run <- function(x, ...) {
  fields <- x$sequstat
  trace <- x$trace[is.finite(x$trace$estimate), ]
  if (!nrow(trace)) stop("the run has no estimate, so there is nothing to draw", call. = FALSE)
  has_threshold <- !is.null(fields[["threshold"]])
  low <- if (has_threshold) trace$low else trace$estimate - trace$half_width
  high <- if (has_threshold) trace$high else trace$estimate + trace$half_width
  marks <- if (has_threshold) unlist(fields$threshold) else x$estimate + c(-1, 1) * fields$target_half_width
  late <- trace$n >= max(trace$n) / 8  # The first, wide intervals may run off the picture.
  shown <- attr(x, "shown")
  limits <- .su_limits(c(marks, low[late], high[late], trace$estimate[late]), 0.25, shown)
  counts_pairs <- isTRUE(shown$counts_pairs)
  if (counts_pairs) trace$n <- trace$n / length(fields$sizes)
  .su_draw(list(
    trace$n, trace$estimate, type = "l", lwd = 2, col = "steelblue", ylim = limits, yaxs = "i",
    xlab = if (counts_pairs) "pairs" else "observations",
    ylab = .su_with_unit(names(x$estimate), fields),
    main = paste0(.su_finding(as.data.frame.sequstat(x)), "\n", .su_run_title(x))
  ), ...)
  beyond <- grDevices::extendrange(r = limits, f = 1)
  graphics::polygon(c(trace$n, rev(trace$n)), c(pmax(low, beyond[1]), rev(pmin(high, beyond[2]))), col = .su_pale(), border = NA)
  graphics::abline(h = .su_neutral(shown), col = "gray")
  graphics::abline(h = marks, lty = 2)
  graphics::legend("topright", c("estimate", "interval", if (has_threshold) "threshold" else "target width"),
                   col = c("steelblue", .su_pale(), "black"), lwd = c(2, 8, 1), lty = c(1, 1, 2), bg = "white")
}

# Draw a run of several statistics as a forest plot, with their targets and thresholds. The statistics may differ
# in size, so each row has a scale of its own, and its numbers stand in its label.
.su_plot_list <- function(x, ...) {
  table <- as.data.frame.sequstat(x)
  table$term <- .su_names(x)
  shown <- attr(x, "shown")
  labels <- vapply(split(table, seq_len(nrow(table))), .su_finding, "")
  targets <- if (is.null(shown)) rep(NA, nrow(table)) else shown$half_widths
  units <- ifelse(is.na(targets), (table$conf.high - table$conf.low) / 2, targets)
  units[!is.finite(units) | units == 0] <- 1
  reach <- 3
  scaled <- function(values, i = TRUE) (values - unname(x$estimate)[i]) / units[i]
  rows <- data.frame(estimate = 0, conf.low = scaled(table$conf.low), conf.high = scaled(table$conf.high))
  marks <- function(places) {
    graphics::points(c(-targets, targets) / units, rep(places, 2), pch = "|")
    for (i in seq_along(x$sequstat[["threshold"]])) {
      for (edge in scaled(unlist(x$sequstat$threshold[[i]]), i)) {
        symbol <- if (edge < -reach) "<" else if (edge > reach) ">" else "x"
        graphics::points(min(max(edge, -reach), reach), places[i], pch = symbol, col = "red", cex = 1.4, xpd = NA)
      }
    }
  }
  slowest <- if (!is.null(shown[["slowest"]])) paste(shown$slowest, "kept the run going")
  .su_forest(rows, labels, c(-reach, reach), list(
    xlab = "distance from the estimate, in targets or half-widths", sub = "| target, x threshold, < > one off the axis",
    main = paste(c(.su_run_title(x), slowest), collapse = "\n"), cex.main = 1
  ), ..., marks = marks)
}

# Return the title that a plan or a run brings for its picture, or else `otherwise`. A result that an earlier
# release saved has none.
.su_title <- function(x, otherwise) if (is.null(attr(x, "title"))) otherwise else attr(x, "title")

.su_run_title <- function(x) .su_title(x, if (x$sequstat$converged) x$sequstat$message else x$sequstat$reason)
