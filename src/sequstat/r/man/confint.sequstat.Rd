\name{confint.sequstat}
\alias{confint.sequstat}
\alias{print.sequstat}
\alias{plot.sequstat}
\alias{as.data.frame.sequstat}
\alias{tidy.sequstat}
\title{Methods for Results}
\description{\code{print}, \code{confint}, \code{plot}, \code{as.data.frame} and \code{broom::tidy} work on every result.}
\usage{
\method{confint}{sequstat}(object, parm, level, ...)

\method{plot}{sequstat}(x, ...)

\method{as.data.frame}{sequstat}(x, row.names = NULL, optional = FALSE, ...)
}
\arguments{
  \item{object, x}{A result.}
  \item{parm}{Which statistics; by default all.}
  \item{level}{By default the result's own. Only a fixed sample's interval can be had at another.}
  \item{row.names, optional}{As for the generic.}
  \item{\dots}{For \code{plot}, graphical parameters.}
}
\value{
\code{confint} gives a matrix, and \code{as.data.frame} and \code{tidy} a row for each statistic. \code{plot} draws the
intervals, or for a run the interval narrowing towards its target or threshold.
}
\examples{
if (reticulate::py_module_available("sequstat")) withAutoprint({
  fit <- su_estimate("mean", count ~ spray, InsectSprays)
  confint(fit, level = 0.9)
  as.data.frame(fit)
  plot(fit)
})
}
