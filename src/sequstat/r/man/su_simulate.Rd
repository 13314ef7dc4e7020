\name{su_simulate}
\alias{su_simulate}
\alias{print.sequstat_study}
\alias{plot.sequstat_study}
\alias{as.data.frame.sequstat_study}
\alias{tidy.sequstat_study}
\title{How Many Observations Will I Need?}
\description{Repeat \code{\link{su_sample_until}} on resamples of pilot data, or on a distribution, to learn what it costs and whether it holds.}
\usage{su_simulate(statistic, ...)}
\arguments{
  \item{statistic}{As for \code{\link{su_estimate}}.}
  \item{\dots}{Unnamed, a population for each sample: pilot data, a formula or names of columns, a name such as \code{"lognormal"} or
    \code{"t(5)"}, or a function of \code{n}. Named, the options of \code{\link{su_sample_until}} but \code{state};
    \code{replications}
    (1,000); \code{truth}, which is otherwise worked out; or \code{n}, to study \code{\link{su_estimate}} at that size.}
}
\value{
A list with \code{coverage}, \code{mean_n} and the like. From pilot data and a half-width it has \code{likely_n}, and
\code{likely_n_range}, which allows for the pilot's own uncertainty. \code{as.data.frame} gives a row for each run.
}
\examples{
if (reticulate::py_module_available("sequstat")) withAutoprint({
  set.seed(1)
  su_simulate("mean_difference", len ~ supp, ToothGrowth, half_width = 1, replications = 40)
})
}
