\name{su_sample_until}
\alias{su_sample_until}
\title{Sample Until the Answer Is Precise Enough}
\description{Take observations until the confidence interval is as narrow as you ask, or until it lies on one side of a threshold.}
\usage{su_sample_until(statistic, ...)}
\arguments{
  \item{statistic}{The name of a statistic, such as \code{"mean"} or \code{"p95"}, a vector of names, or an R function of a few
    observations. \code{\link{su_estimate}} lists the names.}
  \item{\dots}{A source for each sample, followed by named options. A source is a function that takes \code{n} and returns
    \code{n} new rows. It may also be stored data, whose rows are read in order: a vector, matrix or data frame, or a formula or
    names of columns with their \code{data}. The options are those below, and those of \code{\link{su_estimate}} except
    \code{method}, \code{alternative} and \code{by}.}
}
\section{Options}{
\describe{
  \item{\code{half_width}, \code{relative_half_width}}{The run stops when the interval is the estimate plus or minus
    \code{half_width}, or narrower. \code{relative_half_width} gives that target as a share of the estimate, such as 0.05.

    With several statistics, a named vector or list gives each its own target, by its name, column or group. You can use both
    options at once. A statistic that has no target is reported, but does not hold up the run. To name just one statistic,
    use a list, as in \code{list(wait = 0.1)}.}
  \item{\code{joint}}{How the intervals of several statistics hold together. \code{"region"} is a joint confidence region, which
    covers every linear combination of the statistics. With \code{"intervals"}, just their own intervals hold together, which
    takes fewer observations. With \code{"none"}, each holds on its own. The default is \code{"region"}, or \code{"intervals"}
    if only some statistics have a target.}
  \item{\code{threshold}}{A number, or a range such as \code{c(0.98, 1.02)}. The run ends with the verdict \code{"below"}, \code{"above"} or
    \code{"within"} as soon as the interval lies wholly there. That interval allows for the data having been looked at
    many times. With \code{joint = "intervals"}, several
    statistics take one threshold for all, or a named vector or list, and each gets a verdict.}
  \item{\code{min_n}, \code{max_n}, \code{max_time}}{The least and the greatest number of observations, in all the samples
    together, and the longest time in seconds.}
  \item{\code{shuffle = TRUE}}{Read stored data in random order. Use this if they are sorted.}
  \item{\code{state}}{A file in which every observation is saved as it comes. If the run is interrupted, make the same call
    again to resume it. Do not repeat an earlier \code{set.seed} first, or the function would return the same rows again.}
  \item{\code{rule}}{The stopping rule. The default is \code{"calibrated"}. Under \code{"anytime"}, the interval holds whenever you
    stop. \code{"sproule"}, \code{"williams-sen"}, \code{"srivastava-sen"} and \code{"geertsema"} are the published rules.}
}
Under \code{paired = TRUE} the two functions are called with the same \code{n} in turn. Under \code{cluster = TRUE} a function
returns a list of \code{n} clusters.
}
\value{
An \code{"htest"} with \link[=confint.sequstat]{methods of its own}. Its element \code{$trace} is a data frame with a row for each
time that the rule looked at the data. In its element \code{$sequstat}, \code{converged} says whether the precision or a verdict
was reached, \code{reason} says why the run ended, and \code{verdict} is the verdict, if any.

If a source fails, its error carries the result so far as \code{partial_result}.
}
\examples{
if (reticulate::py_module_available("sequstat")) withAutoprint({
  set.seed(1)
  run <- su_sample_until("p90", rexp, relative_half_width = 0.05)
  plot(run)
  day <- function(n) data.frame(wait = rexp(n), cost = rnorm(n, 10))
  su_sample_until("mean", day, columns = c("wait", "cost"), half_width = c(wait = 0.1, cost = 0.2))
  su_sample_until("mean", day, columns = c("wait", "cost"), threshold = list(wait = 2, cost = c(9, 11)), joint = "intervals")
  su_sample_until("mean_ratio", function(n) rexp(n, 0.8), rexp, threshold = c(0.98, 1.02))
})
}
