# Finding the best of several candidates: its arguments, its result, and that result's methods.

su_select_best <- function(statistic, ...) .su_call("select_best", statistic, environment())

# Take apart a single data frame, matrix or list that holds all the candidates, and give the candidates `names`.
.su_race_arguments <- function(given, bridge) {
  whole <- if (length(given[["data"]]) == 1) given$data[[1]]
  if (is.data.frame(whole) || is.matrix(whole)) {
    table <- as.data.frame(whole)
    cluster <- given$options[["cluster"]]
    answer <- bridge$measurements(as.list(setdiff(names(table), if (is.character(cluster) && length(cluster) == 1) cluster)))
    if (!is.null(answer$error)) stop(answer$error, call. = FALSE)
    given$options$cluster <- NULL
    return(list(columns = as.list(answer$columns), table = table, keys = list(cluster = cluster), options = given$options))
  }
  if (is.list(whole)) given$data <- whole
  if (!is.null(given[["data"]])) {
    labels <- if (is.null(names(given$data))) character(length(given$data)) else names(given$data)
    given$options$candidates <- as.list(ifelse(nzchar(labels), labels, seq_along(labels)))
  }
  given
}

# Make a race from Python's answer. Its mappings by name become named vectors.
.su_race <- function(answer) {
  fields <- answer$fields
  for (name in c("sizes", "estimates", "differences", "bounds", "contenders")) fields[[name]] <- unlist(fields[[name]])
  extra <- list(table = .su_frame(answer$table), printout = answer$printout)
  structure(c(fields, extra), class = "sequstat_race", edge = answer$edge, title = answer$title)
}

print.sequstat_race <- function(x, ...) {
  cat(x$printout, "\n", sep = "")
  invisible(x)
}

as.data.frame.sequstat_race <- function(x, ...) x$table

tidy.sequstat_race <- function(x, ...) x$table

plot.sequstat_race <- function(x, ...) {
  if (is.null(x[["leader"]])) stop("the race has no estimates yet, so there is nothing to draw", call. = FALSE)
  table <- x$table
  table$bound[table$status == "worse"] <- NA
  places <- rev(seq_len(nrow(table)))
  colours <- c(best = "forestgreen", leader = "forestgreen", running = "darkorange", contender = "steelblue", worse = "gray60")[table$status]
  margin <- min(2 + max(nchar(table$candidate)) / 2, 15)
  before <- graphics::par(mfrow = c(1, 2), mar = c(4.5, margin, 3, 1), oma = c(0, 0, 1, 0))
  on.exit(graphics::par(before))
  marks <- c(table$difference, table$bound, attr(x, "edge"))
  limits <- grDevices::extendrange(marks[is.finite(marks)])
  rows <- c(0.5, nrow(table) + 0.5)
  what <- paste(if (is.null(x[["tolerance"]])) "relative difference from" else "difference from", x$leader)
  .su_draw(list(table$difference, places, xlim = limits, ylim = rows, yaxt = "n", ylab = "", xlab = what, pch = 19, col = colours), ...)
  graphics::axis(2, places, table$candidate, las = 1)
  graphics::segments(table$difference, places, pmin(pmax(table$bound, limits[1]), limits[2]), col = colours)
  graphics::abline(v = c(0, attr(x, "edge")), col = c("gray", "firebrick"), lty = 1:2)
  graphics::mtext("tolerance", at = attr(x, "edge"), col = "firebrick", cex = 0.8)
  graphics::par(mar = c(4.5, 1, 3, 1))
  graphics::plot(table$n, places, type = "n", xlim = c(0, max(table$n)), ylim = rows, yaxt = "n", ylab = "", xlab = "rows")
  graphics::rect(0, places - 0.4, table$n, places + 0.4, col = colours, border = NA)
  graphics::legend("bottomright", unique(table$status), fill = unique(colours), border = NA, bty = "n")
  graphics::title(attr(x, "title"), outer = TRUE, line = -1)
  invisible(x)
}
