\name{confint.sequstat}
\alias{confint.sequstat}
\alias{print.sequstat}
\alias{plot.sequstat}
\alias{as.data.frame.sequstat}
\alias{tidy.sequstat}
\title{Methods for Results}
\description{\code{print}, \code{confint}, \code{plot}, \code{as.data.frame} and \code{broom::tidy} work on the
results of \code{\link{su_estimate}}, \code{\link{su_sample_until}} and the tests.}
\usage{
\method{confint}{sequstat}(object, parm, level, ...)

\method{plot}{sequstat}(x, ...)

\method{as.data.frame}{sequstat}(x, row.names = NULL, optional = FALSE, ...)
}
\arguments{
  \item{object, x}{A result of one of those functions.}
  \item{parm}{The statistics whose intervals are wanted, by name or position. By default all are given.}
  \item{level}{The confidence level, which by default is the result's own. Another level is possible only for a fixed
    sample. For a run, give \code{conf.level} to \code{\link{su_sample_until}} instead.}
  \item{row.names, optional}{Arguments of the generic \code{\link{as.data.frame}}.}
  \item{\dots}{For \code{plot}, graphical parameters.}
}
\value{
\code{confint} returns a matrix of the intervals' ends. \code{as.data.frame} and \code{tidy} return a data frame with a row
for each statistic. \code{plot} draws the intervals. For a run, it draws how the interval narrowed as observations came in,
together with the target or threshold.
}
\examples{
if (reticulate::py_module_available("sequstat")) withAutoprint({
  fit <- su_estimate("mean", count ~ spray, InsectSprays)
  confint(fit, level = 0.9)
  as.data.frame(fit)
  plot(fit)
})
}
