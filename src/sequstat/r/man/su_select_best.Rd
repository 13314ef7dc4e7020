\name{su_select_best}
\alias{su_select_best}
\alias{print.sequstat_race}
\alias{plot.sequstat_race}
\alias{as.data.frame.sequstat_race}
\alias{tidy.sequstat_race}
\title{Find the Best of Several Candidates}
\description{Find a candidate that is within a tolerance of the best, and sample only those that are still close.}
\usage{su_select_best(statistic, ...)}
\arguments{
  \item{statistic}{The name of a statistic of one sample, such as \code{"mean"}, \code{"p95"} or \code{"f1"}, or an R function
    of single rows.}
  \item{\dots}{Unnamed, the candidates: a data frame or matrix with a column for each, a named list of vectors or of functions of
    \code{n}, a formula \code{y ~ candidate} with its data, or names of columns with \code{data}. Named, the options:
    \code{tolerance} or \code{relative_tolerance}, which say how far from the best is near enough; \code{minimize = TRUE} if
    smaller is better; \code{conf.level}; the design, as \code{paired}, \code{pair_by}, \code{cluster} and \code{population_size};
    the limits \code{min_n}, \code{max_n} and \code{max_time}; and \code{na.rm}, \code{shuffle} and \code{state}.}
}
\value{
A list. \code{best} is within the tolerance of the true best, with the stated confidence, and is \code{NULL} if the race ended
before that was shown. \code{contenders} hold the true best with the same confidence. \code{sizes}, \code{estimates},
\code{differences} and \code{bounds} are named vectors, and \code{as.data.frame} gives them as a table. A race biases its
estimates, so take fresh rows for the winner's own value.
}
\examples{
if (reticulate::py_module_available("sequstat")) withAutoprint({
  set.seed(1)
  su_select_best("mean", list(a = rexp, b = function(n) rexp(n, 2), c = function(n) rexp(n, 0.8)), tolerance = 0.1)
})
}
