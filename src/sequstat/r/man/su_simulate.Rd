\name{su_simulate}
\alias{su_simulate}
\alias{print.sequstat_study}
\alias{plot.sequstat_study}
\alias{as.data.frame.sequstat_study}
\alias{tidy.sequstat_study}
\title{How Many Observations Will I Need?}
\description{Repeat \code{\link{su_sample_until}} on resamples of pilot data, or on a distribution, to learn how many
observations it takes, and how often its interval covers the true value.}
\usage{su_simulate(statistic, ...)}
\arguments{
  \item{statistic}{The name of a statistic, such as \code{"mean"} or \code{"p95"}, a vector of names, or an R function of a few
    observations. \code{\link{su_estimate}} lists the names.}
  \item{\dots}{A population for each sample, followed by named options. A population may be pilot data, which are resampled and
    can be given by a formula or names of columns. It may also be the name of a distribution, such as \code{"lognormal"} or
    \code{"t(5)"}, or a function that takes \code{n} and returns \code{n} new rows. The options are those below, and those of
    \code{\link{su_sample_until}} except \code{state}.}
}
\section{Options}{
\describe{
  \item{\code{replications}}{How many times to repeat the run. The default is 1,000.}
  \item{\code{truth}}{The true value that the intervals should cover. By default it is worked out.}
  \item{\code{n}}{Simulate \code{\link{su_estimate}} on a fixed sample of this size, instead of a run.}
}}
\value{
A list. \code{coverage} is the share of the intervals that covered the true value, and \code{mean_n} is the mean number of
observations. If you gave pilot data and a half-width, \code{likely_n} is the number that you are likely to need, and
\code{likely_n_range} is a range for it that allows for the pilot's own uncertainty. \code{as.data.frame} gives a row for each run.
}
\examples{
if (reticulate::py_module_available("sequstat")) withAutoprint({
  set.seed(1)
  su_simulate("mean_difference", len ~ supp, ToothGrowth, half_width = 1, replications = 40)
})
}
