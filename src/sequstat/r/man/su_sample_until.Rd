\name{su_sample_until}
\alias{su_sample_until}
\title{Sample Until the Answer Is Precise Enough}
\description{Take observations until the interval is as narrow as asked, or until it lies on one side of a threshold.}
\usage{su_sample_until(statistic, ...)}
\arguments{
  \item{statistic}{As for \code{\link{su_estimate}}.}
  \item{\dots}{Unnamed, a source for each sample: a function of \code{n} that returns so many new rows, or stored data, a
    formula or names of columns, which are read in order. Named, the options below, and those of \code{\link{su_estimate}} except
    \code{method}, \code{alternative} and \code{by}.}
}
\section{Options}{
\describe{
  \item{\code{half_width}, \code{relative_half_width}}{The target, or that as a share of the estimate. A named vector
    or list gives each statistic its own, by its name, column or group. The two kinds can be mixed. A statistic that
    neither names is reported, and does not hold up the run. To name just one, use a list.}
  \item{\code{joint}}{For several statistics: \code{"region"}, the default, holds every combination of them;
    \code{"intervals"} holds all their intervals together, for fewer observations; with \code{"none"} each holds on its own.}
  \item{\code{threshold}}{A number or a band. The run ends with the verdict \code{"below"}, \code{"above"} or
    \code{"within"} once an interval that holds at every look allows it. With \code{joint = "intervals"}, several
    statistics take one threshold for all, or a named vector or list, and each gets a verdict.}
  \item{\code{min_n}, \code{max_n}, \code{max_time}}{Limits, the last in seconds.}
  \item{\code{shuffle = TRUE}}{Read stored data in random order.}
  \item{\code{state}}{A file that keeps every observation. The same call resumes from it.}
  \item{\code{rule}}{\code{"calibrated"}, \code{"anytime"}, or a paper's.}
}
Under \code{paired = TRUE} the two functions are called with the same \code{n} in turn. Under \code{cluster = TRUE} a function
returns a list of \code{n} clusters.
}
\value{
As for \code{\link{su_estimate}}, with a row for each look in \code{$trace}. \code{$sequstat} has \code{converged},
\code{reason} and \code{verdict}. If a source fails, its error carries the result so far as \code{partial_result}.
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
