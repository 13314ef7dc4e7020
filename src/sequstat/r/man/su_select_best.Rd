\name{su_select_best}
\alias{su_select_best}
\alias{print.sequstat_race}
\alias{plot.sequstat_race}
\alias{as.data.frame.sequstat_race}
\alias{tidy.sequstat_race}
\title{Find the Best of Several Candidates}
\description{Find a candidate that is within a tolerance of the best. The candidates are sampled in a race, in which
only those that are still close get further observations.}
\usage{su_select_best(statistic, ...)}
\arguments{
  \item{statistic}{The name of a statistic of one sample, such as \code{"mean"}, \code{"p95"} or \code{"f1"}, or an R function
    of single rows.}
  \item{\dots}{The candidates, followed by named options. Give a data frame or matrix with a column for each, a named list of vectors or of functions of
    \code{n}, a formula \code{y ~ candidate} with its data, or names of columns with \code{data}.}
}
\section{Options}{
\describe{
  \item{\code{tolerance}, \code{relative_tolerance}}{A winner is good enough if its true value is within \code{tolerance} of the
    best one's. \code{relative_tolerance} gives that distance as a share of the best value, such as 0.05.}
  \item{\code{minimize = TRUE}}{The smallest value is the best. By default the largest is.}
  \item{\code{conf.level}}{The confidence level, which by default is 0.95.}
  \item{\code{paired}, \code{pair_by}, \code{cluster}, \code{population_size}}{These say how the rows were drawn; see
    \code{\link{su_estimate}}. Pair the rows if the candidates share their questions or seeds.}
  \item{\code{min_n}, \code{max_n}, \code{max_time}}{The least and the greatest number of observations, of all the candidates
    together, and the longest time in seconds.}
  \item{\code{na.rm = TRUE}}{Drop rows with a missing value.}
  \item{\code{shuffle = TRUE}}{Read stored data in random order.}
  \item{\code{state}}{A file in which every observation is saved, and from which the same call resumes.}
}}
\value{
A list. \code{best} names a candidate that is within the tolerance of the true best, with the stated confidence, and is \code{NULL} if the race ended
before that was shown. \code{contenders} names the candidates that were not shown to be worse than another. The true best is
among them, with the same confidence. \code{sizes}, \code{estimates},
\code{differences} and \code{bounds} are named vectors, and \code{as.data.frame} gives them as a table. The estimates from a race are biased, since the
race stops according to their values. To estimate the winner's own value, take fresh rows.
}
\examples{
if (reticulate::py_module_available("sequstat")) withAutoprint({
  set.seed(1)
  su_select_best("mean", list(a = rexp, b = function(n) rexp(n, 2), c = function(n) rexp(n, 0.8)), tolerance = 0.1)
})
}
