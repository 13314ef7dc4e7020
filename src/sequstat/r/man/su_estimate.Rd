\name{su_estimate}
\alias{su_estimate}
\alias{su_hodges_lehmann}
\alias{sequstat}
\alias{sequstat-package}
\title{An Estimate and Its Interval}
\description{
A statistic of a fixed sample, with an interval that assumes no distribution and keeps its level at small sizes.
The work is done by the Python package sequstat: set \env{RETICULATE_PYTHON} to a Python that has it.
}
\usage{
su_estimate(statistic, ...)

su_hodges_lehmann(...)
}
\arguments{
  \item{statistic}{A name, several names, or an R function of a few observations, whose mean is wanted. See \sQuote{Statistics}.}
  \item{\dots}{Unnamed, the data: a vector, matrix or data frame for each sample, or a formula and its \code{data},
    or names of columns and their \code{data}. A sample of several columns has a vector of names.
    Named, the options below.}
}
\section{Statistics}{
\describe{
  \item{Of one column}{\code{mean}, \code{proportion}, \code{median}, \code{hodges_lehmann}, \code{p95} and the like,
    \code{"quantile(0.995)"}, \code{sd}, \code{variance}, \code{gini}, \code{cv}, \code{gini_index}, \code{signed_rank},
    \code{geometric_mean}.}
  \item{Of the columns x and y}{\code{covariance}, \code{pearson}, \code{spearman}, \code{kendall} (tau-a),
    \code{kendall_b} (that of \code{\link{cor}}), \code{concordance}, \code{somers_d}, \code{goodman_kruskal_gamma},
    \code{slope}, \code{theil_sen}, \code{product}; of angles, \code{circular_kendall} and \code{fisher_lee}.}
  \item{Of a numerator and a denominator}{\code{ratio_of_totals}.}
  \item{Of the columns truth and prediction, or \code{prediction ~ truth}}{\code{accuracy}, \code{precision}, \code{recall},
    \code{f1}, \code{macro_f1}. Classes may be numbers, logicals, text or factors.}
  \item{Of more columns}{\code{c_index} of time, event and risk; \code{determinant} of two unit vectors.}
  \item{Of two samples, as first minus second or first over second}{\code{mean_difference}, \code{mean_ratio},
    \code{hodges_lehmann}, \code{cohens_d}; \code{auc}, the chance that the first is higher. Any statistic of one
    sample is compared as in \code{"difference(p95)"} and \code{"ratio(sd)"}.}
}}
\section{Formulas}{
\describe{
  \item{\code{y ~ group}}{The samples are in the order of the factor's levels, as for \code{\link{wilcox.test}}, and the
    printout says which is first. So for an AUC put the cases' level first. A statistic of one sample is taken of each
    group. With \code{paired = TRUE}, the i-th rows of the two groups are a pair.}
  \item{\code{y ~ x}}{For a statistic of two columns: of y on x.}
  \item{\code{y ~ 1}, \code{~ a + b}}{One sample, with these columns.}
  \item{\code{Surv(time, event) ~ risk}}{For \code{c_index}.}
}
Logicals are 0 and 1. So is a factor of two levels, for \code{proportion} and for statistics that use only order; those
take ordered factors too. A \code{difftime} is taken in seconds.
}
\section{Options}{
\describe{
  \item{\code{conf.level}, \code{alternative}}{As for \code{\link{t.test}}.}
  \item{\code{na.rm}}{A missing value is an error, with a formula too, unless this is \code{TRUE}.}
  \item{\code{subset}}{With a formula or names of columns, the rows to use.}
  \item{\code{group}, \code{groups}}{The column that says which sample a row belongs to, and the groups to compare, in order.}
  \item{\code{pair_by}}{Rows of two groups that agree in these columns are a pair. A key without a partner is a missing
    value, and one that repeats in a group is an error. Give a bare column, names as text, or a formula such as \code{~ a + b}.}
  \item{\code{by}}{The statistic is estimated for each label in these columns, which are given likewise.}
  \item{\code{columns}}{Names of columns, of each of which a statistic of one column is taken.}
  \item{\code{joint}}{With \code{"intervals"}, the intervals of several statistics, or of the groups of \code{by}, all hold together.}
  \item{\code{method}}{\code{"auto"}, \code{"asymptotic"}, \code{"exact"}; or for \code{hodges_lehmann} and
    \code{theil_sen}, \code{"robust"}, which allows for unequal spreads.}
  \item{\code{paired = TRUE}}{The samples' rows belong together. A statistic of one sample takes their differences.}
  \item{\code{cluster}}{A label for each row, or with a data frame a column or its name; or \code{TRUE} if each sample is a list of
    clusters, as \code{\link{split}} gives.}
  \item{\code{serial = TRUE}}{The rows are a correlated series. Its warm-up is dropped. With \code{cluster}, each
    cluster is a series of its own.}
  \item{\code{population_size}}{The rows are a random part of a list this long, whose own value is wanted.
    With \code{cluster}, it counts clusters.}
  \item{\code{bounds}}{The lowest and highest possible score, such as \code{c(1, 5)}, for \code{mean},
    \code{mean_difference} or an R function. The interval then allows for rare rows at either bound.}
  \item{\code{positive}}{The positive class, for \code{precision}, \code{recall} and \code{f1}, unless it is 1 or \code{TRUE}.}
  \item{\code{period}}{A full turn of angles, such as 360.}
  \item{\code{degree}}{For an R function, how many of its arguments come from each sample.}
}
Any other keyword of the Python function may be given too. No option may be \code{NA}.
}
\value{An \code{"htest"} with \link[=confint.sequstat]{methods of its own}. Its \code{$sequstat} holds all the result's fields.
  With \code{by}, it is a data frame with a row for each group, whose \code{plot} is a forest plot. A group that is too small
  for an interval has its estimate and a \code{note}.}
\seealso{\code{\link{su_sample_until}}, \code{\link{su_simulate}}}
\examples{
if (reticulate::py_module_available("sequstat")) withAutoprint({
  su_hodges_lehmann(len ~ supp, ToothGrowth)
  su_estimate("slope", mpg ~ wt, mtcars, conf.level = 0.9)
  su_estimate("mean", weight ~ 1, ChickWeight, cluster = Chick)
  su_estimate("mean_difference", extra ~ group, sleep, paired = TRUE)
  su_estimate("mean_difference", "extra", data = sleep, group = "group", pair_by = "ID")
  su_estimate("mean_difference", len ~ supp, ToothGrowth, by = dose)
  su_estimate(function(a, b) abs(a - b), women$weight)
})
}
