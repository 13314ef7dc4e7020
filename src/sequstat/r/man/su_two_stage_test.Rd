\name{su_two_stage_test}
\alias{su_two_stage_test}
\alias{su_incomplete_test}
\alias{su_independence_test}
\title{Tests for Degenerate Kernels}
\description{
These tests remain valid for a degenerate U-statistic, which is one that is not asymptotically normal under the null
hypothesis. An example is a correlation between two independent angles.

\code{su_two_stage_test} is Ho and Shieh's test of whether the statistic has a given true value. \code{su_incomplete_test} tests
the same from a few random sets of rows. \code{su_independence_test} is a permutation test of whether two columns are
independent, and is the most powerful of the three where it applies. All follow \code{\link{set.seed}}.
}
\usage{
su_two_stage_test(kernel, ...)

su_incomplete_test(kernel, ...)

su_independence_test(kernel, ...)
}
\arguments{
  \item{kernel}{The name of a U-statistic of one sample, such as \code{"circular_kendall"}, or an R function of a few observations.}
  \item{\dots}{The data, followed by named options. Give a matrix or data frame, a vector for each column, or a formula and
    its \code{data}.}
}
\section{Options}{
\describe{
  \item{\code{period}}{For angles, the size of a full turn, such as 360. By default angles are in radians.}
  \item{\code{alternative}}{\code{"two.sided"}, \code{"greater"} or \code{"less"}.}
  \item{\code{null_value}}{The true value under the null hypothesis, for the two-stage and incomplete tests. The default is 0.}
  \item{\code{degeneracy}}{For the two-stage test, the kernel's order of degeneracy under the null hypothesis: 1 or more, or
    \code{"indeterminate"} if it is not known.}
  \item{\code{na.rm = TRUE}}{Drop rows with a missing value.}
}
Any other keyword of the Python function may be given too.
}
\value{An \code{"htest"} with the test statistic and its \code{p.value}. Its element \code{$sequstat} holds all the fields of the
  Python result.}
\references{Ho, H.-C. and Shieh, G. S. (2006), \emph{Scandinavian Journal of Statistics} \bold{33}.}
\examples{
if (reticulate::py_module_available("sequstat")) withAutoprint({
  set.seed(1)
  wind <- runif(60, 0, 360)
  su_two_stage_test("circular_kendall", wind, wind + rnorm(60, 0, 50), period = 360)
})
}
