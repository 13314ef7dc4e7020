# Drawing results in base graphics. The dots override any argument of plot().

plot.sequstat <- function(x, ...) {
  if (is.null(x$trace)) .su_plot_intervals(x, ...) else if (length(x$estimate) == 1) .su_plot_run(x, ...) else .su_plot_targets(x, ...)
  invisible(x)
}

# Draw a forest plot. A group without an interval gets a hollow dot.
plot.sequstat_estimates <- function(x, ...) {
  fields <- attr(x, "sequstat")
  heads <- c(unlist(fields$by), if (length(unique(x$term)) > 1) "term")
  labels <- do.call(paste, c(unname(as.list(x)[heads]), sep = ", "))
  places <- rev(seq_len(nrow(x)))
  limits <- grDevices::extendrange(r = range(x$estimate, x$conf.low, x$conf.high, finite = TRUE), f = 0.08)
  margins <- graphics::par("mai")
  before <- graphics::par(mai = replace(margins, 2, max(graphics::strwidth(labels, "inches")) + 0.4))
  on.exit(graphics::par(before))
  .su_draw(list(
    x$estimate, places, xlim = limits, ylim = c(0.5, nrow(x) + 0.5), yaxt = "n", pch = ifelse(is.na(x$conf.low), 1, 19), ylab = "",
    xlab = paste(toString(unique(x$term)), "by", toString(unlist(fields$by))),
    main = paste0(100 * fields$confidence_level, "% intervals, each on its own"), sub = attr(x, "data.name")
  ), ...)
  graphics::axis(2, places, labels, las = 1)
  beyond <- grDevices::extendrange(r = limits, f = 1)  # An unbounded end runs off the picture.
  graphics::segments(pmax(x$conf.low, beyond[1]), places, pmin(x$conf.high, beyond[2]), lwd = 2)
  invisible(x)
}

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
  limits <- grDevices::extendrange(r = range(table$estimate, table$conf.low, table$conf.high, finite = TRUE), f = 0.3)
  findings <- vapply(split(table, -places), .su_finding, "")
  .su_draw(list(
    table$estimate, places, xlim = limits, ylim = c(0.5, nrow(table) + 0.7), yaxt = "n", pch = 19, ylab = "",
    xlab = .su_with_unit(if (nrow(table) == 1) table$term else "estimate", x$sequstat),
    main = if (nrow(table) == 1) findings else x$data.name, sub = if (nrow(table) == 1) x$data.name
  ), ...)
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
  limits <- grDevices::extendrange(r = range(marks, low[late], high[late], trace$estimate[late], finite = TRUE), f = 0.25)
  .su_draw(list(
    trace$n, trace$estimate, type = "l", lwd = 2, col = "steelblue", ylim = limits, xlab = "observations",
    ylab = .su_with_unit(names(x$estimate), fields),
    main = paste0(.su_finding(as.data.frame.sequstat(x)), "\n", .su_run_title(x))
  ), ...)
  beyond <- grDevices::extendrange(r = limits, f = 1)
  graphics::polygon(c(trace$n, rev(trace$n)), c(pmax(low, beyond[1]), rev(pmin(high, beyond[2]))), col = .su_pale(), border = NA)
  graphics::abline(h = marks, lty = 2)
  graphics::legend("topright", c("estimate", "interval", if (has_threshold) "threshold" else "target width"),
                   col = c("steelblue", .su_pale(), "black"), lwd = c(2, 8, 1), lty = c(1, 1, 2), bg = "white")
}

# Draw a run of several statistics, as the ratio of its widest half-width to the target at each look.
.su_plot_targets <- function(x, ...) {
  ratio <- x$trace$half_width / x$trace$target_half_width
  .su_draw(list(
    x$trace$n, ratio, type = "b", pch = 20, log = "y", ylim = range(1, ratio[ratio > 0], finite = TRUE),
    xlab = "observations", ylab = "widest half-width over its target", main = .su_run_title(x)
  ), ...)
  graphics::abline(h = 1, lty = 2)
}

# Return the title that a plan or a run brings for its picture, or else `otherwise`. A result that an earlier
# release saved has none.
.su_title <- function(x, otherwise) if (is.null(attr(x, "title"))) otherwise else attr(x, "title")

.su_run_title <- function(x) .su_title(x, if (x$sequstat$converged) x$sequstat$message else x$sequstat$reason)
