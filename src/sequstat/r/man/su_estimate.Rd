\name{su_estimate}
\alias{su_estimate}
\alias{su_hodges_lehmann}
\alias{sequstat}
\alias{sequstat-package}
\title{An Estimate and Its Interval}
\description{
\code{su_estimate} estimates a statistic from data that you have. Its confidence interval assumes no distribution, and is
made to keep its level in small samples. \code{su_hodges_lehmann} gives the Hodges-Lehmann estimate of one sample's centre,
or of the shift between two samples, as \code{\link{wilcox.test}} does.

The work is done by the Python package sequstat, so set the environment variable \env{RETICULATE_PYTHON} to a Python that has it.
}
\usage{
su_estimate(statistic, ...)

su_hodges_lehmann(...)
}
\arguments{
  \item{statistic}{The name of a statistic, or a vector of names; see \sQuote{Statistics}. It may also be an R function of a few
    observations, which is averaged over all sets of so many rows. For example, \code{function(a, b) abs(a - b)} gives the
    mean distance between two observations.}
  \item{\dots}{The data, followed by any of the named options below. Give the data in one of three ways: a vector, matrix or
    data frame for each sample; a formula and its \code{data}; or names of columns and their \code{data}. In the last form,
    a sample that has several columns is given as a vector of their names.}
}
\section{Statistics}{
\describe{
  \item{Of one column}{\code{mean}, \code{proportion}, \code{median}, \code{hodges_lehmann}, \code{p95} and the like,
    \code{"quantile(0.995)"}, \code{sd}, \code{variance}, \code{gini}, \code{cv}, \code{gini_index}, \code{signed_rank},
    \code{geometric_mean}.}
  \item{Of the columns x and y}{\code{covariance}, \code{pearson}, \code{spearman}, \code{kendall} (tau-a),
    \code{kendall_b} (as \code{\link{cor}} gives), \code{concordance}, \code{somers_d}, \code{goodman_kruskal_gamma},
    \code{slope}, \code{theil_sen}, \code{product}. For two columns of angles, \code{circular_kendall} and \code{fisher_lee}.}
  \item{Of a numerator and a denominator}{\code{ratio_of_totals}.}
  \item{Of the columns truth and prediction, or \code{prediction ~ truth}}{\code{accuracy}, \code{precision}, \code{recall},
    \code{f1}, \code{macro_f1}. Classes may be numbers, logicals, text or factors.}
  \item{Of more columns}{\code{c_index} of time, event and risk; \code{determinant} of two unit vectors.}
  \item{Of two samples, as first minus second or first over second}{\code{mean_difference}, \code{mean_ratio},
    \code{hodges_lehmann}, \code{cohens_d}; \code{auc}, the chance that the first is higher. To compare any statistic of one
    sample between two samples, write it as in \code{"difference(p95)"} and \code{"ratio(sd)"}.}
}}
\section{Formulas}{
\describe{
  \item{\code{y ~ group}}{The samples are in the order of the factor's levels, as for \code{\link{wilcox.test}}, and the
    printout says which is first. So for an AUC put the cases' level first. A statistic of one sample is taken of each
    group. With \code{paired = TRUE}, the i-th rows of the two groups are a pair.}
  \item{\code{y ~ x}}{The two columns of a statistic such as \code{pearson}. \code{slope} is that of y on x.}
  \item{\code{y ~ 1}, \code{~ a + b}}{One sample, with these columns.}
  \item{\code{Surv(time, event) ~ risk}}{For \code{c_index}.}
}
Logical values count as 0 and 1. For \code{proportion}, and for statistics that depend only on the order of the values, a factor
of two levels counts as 0 and 1 too. The statistics that depend only on order also take ordered factors. A \code{difftime} is taken in seconds.
}
\section{Options}{
\describe{
  \item{\code{conf.level}, \code{alternative}}{The confidence level, which by default is 0.95, and the side of the interval:
    \code{"two.sided"} (the default), \code{"greater"} for a lower bound, or \code{"less"} for an upper one.}
  \item{\code{na.rm}}{If \code{TRUE}, rows with a missing value are dropped. Otherwise they are an error, even with a formula.}
  \item{\code{subset}}{The rows to use, if the data are given by a formula or by names of columns.}
  \item{\code{group}, \code{groups}}{\code{group} is the column that says which sample a row belongs to. \code{groups} lists the
    groups to compare, in order.}
  \item{\code{pair_by}}{Rows of two groups that agree in these columns are a pair. A key without a partner is a missing
    value, and one that repeats in a group is an error. Give a bare column, names as text, or a formula such as \code{~ a + b}.}
  \item{\code{by}}{The statistic is estimated separately for each label in these columns. Give them in the same ways as \code{pair_by}.}
  \item{\code{columns}}{Names of columns. A statistic of one column, such as \code{mean}, is then estimated for each of them.}
  \item{\code{joint}}{With \code{"intervals"}, the intervals of several statistics, or of the groups of \code{by}, all hold together.
    By default each holds on its own.}
  \item{\code{method}}{How the interval is made. \code{"auto"}, the default, keeps its level in small samples.
    \code{"asymptotic"} uses the normal approximation. \code{"exact"} is for proportions, quantiles and rank statistics.
    \code{"robust"} is for \code{hodges_lehmann} and \code{theil_sen}, and allows for unequal spreads.}
  \item{\code{paired = TRUE}}{The i-th rows of the samples are a pair. A statistic of one sample is then taken of their differences.}
  \item{\code{cluster}}{Says which rows belong together, such as the measurements of one patient. Give a label for each row, or,
    with a data frame, a column or its name. Give \code{TRUE} if each sample is a list of
    clusters, as \code{\link{split}} gives.}
  \item{\code{serial = TRUE}}{The rows are a correlated series. Any warm-up at its start is dropped. With \code{cluster}, each
    cluster is a series of its own.}
  \item{\code{population_size}}{The rows were drawn at random, without replacement, from a list of this length, and you
    want the value for that whole list.
    With \code{cluster}, it counts clusters.}
  \item{\code{bounds}}{The lowest and highest possible score, such as \code{c(1, 5)}, for \code{mean},
    \code{mean_difference} or an R function. The interval then allows for rare rows at either bound.}
  \item{\code{positive}}{The class that counts as positive, for \code{precision}, \code{recall} and \code{f1}. It is needed unless
    that class is 1 or \code{TRUE}.}
  \item{\code{period}}{For angles, the size of a full turn, such as 360. By default angles are in radians.}
  \item{\code{degree}}{For an R function, how many of its arguments come from each sample.}
}
Any other keyword of the Python function may be given too. No option may be \code{NA}.
}
\value{An \code{"htest"} with \link[=confint.sequstat]{methods of its own}. Its element \code{$sequstat} holds all the
  fields of the Python result.

  With \code{by}, the value is a data frame with a row for each group, and \code{plot} draws it as a forest plot. A group that is too small
  for an interval has its estimate and a \code{note}.}
\seealso{\code{\link{su_sample_until}}, \code{\link{su_simulate}}}
\examples{
if (reticulate::py_module_available("sequstat")) withAutoprint({
  su_hodges_lehmann(mpg ~ am, mtcars)
  su_estimate("slope", mpg ~ wt, mtcars, conf.level = 0.9)
  su_estimate("mean", weight ~ 1, ChickWeight, cluster = Chick)
  su_estimate("mean_difference", extra ~ group, sleep, paired = TRUE)
  su_estimate("mean_difference", "extra", data = sleep, group = "group", pair_by = "ID")
  su_estimate("mean_difference", len ~ supp, ToothGrowth, by = dose)
  su_estimate(function(a, b) abs(a - b), women$weight)
})
}
