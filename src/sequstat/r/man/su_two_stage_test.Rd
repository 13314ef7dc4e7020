\name{su_two_stage_test}
\alias{su_two_stage_test}
\alias{su_incomplete_test}
\alias{su_independence_test}
\title{Tests for Degenerate Kernels}
\description{
Ho and Shieh's two-stage test, a test by an incomplete U-statistic, and a permutation test of two columns' independence.
The last is the most powerful, where it applies. All follow \code{\link{set.seed}}.
}
\usage{
su_two_stage_test(kernel, ...)

su_incomplete_test(kernel, ...)

su_independence_test(kernel, ...)
}
\arguments{
  \item{kernel}{The name of a kernel of one sample, or an R function of a few observations.}
  \item{\dots}{Data, as for \code{\link{su_estimate}}; and options such as \code{period}, \code{alternative}, \code{na.rm}
    and \code{degeneracy}.}
}
\value{An \code{"htest"}, as for \code{\link{su_estimate}}.}
\references{Ho, H.-C. and Shieh, G. S. (2006), \emph{Scandinavian Journal of Statistics} \bold{33}.}
\examples{
if (reticulate::py_module_available("sequstat")) withAutoprint({
  set.seed(1)
  wind <- runif(60, 0, 360)
  su_two_stage_test("circular_kendall", wind, wind + rnorm(60, 0, 50), period = 360)
})
}
