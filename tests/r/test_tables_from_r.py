"""Every data frame of R's `datasets` is read as R writes it, with quotes and without."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from rpy2 import robjects

import sequstat as su

R = robjects.r
FRAMES = list(
    R('Filter(function(name) is.data.frame(get(name, "package:datasets")), ls("package:datasets"))')
)
write = R("""function(name, path, sep, quote) {
    frame <- get(name, "package:datasets")
    if (sep == "csv") write.csv(frame, path, quote = quote)
    else write.table(frame, path, quote = quote, sep = sep)
}""")
holds = R("""function(name, sep) {
    frame <- get(name, "package:datasets")
    any(grepl(sep, c(rownames(frame), unlist(lapply(frame, as.character))), fixed = TRUE))
}""")
names_of = R('function(name) names(get(name, "package:datasets"))')
numbers_of = R(
    'function(name) lapply(Filter(is.numeric, as.list(get(name, "package:datasets"))), as.numeric)'
)
pytestmark = pytest.mark.filterwarnings("ignore::sequstat.SequstatWarning")


@pytest.mark.parametrize("quote", [True, False], ids=["quoted", "bare"])
@pytest.mark.parametrize("sep", [" ", "\t", ";", "csv"], ids=["space", "tab", "semicolon", "csv"])
@pytest.mark.parametrize("name", FRAMES)
def test_a_data_frame_is_read_as_r_wrote_it(name, sep, quote, tmp_path):
    file = tmp_path / "frame.txt"
    write(name, str(file), sep, quote)
    if not quote and holds(name, "," if sep == "csv" else sep)[0]:  # R cannot read such a file either.
        with pytest.raises(ValueError, match="cells"):
            su.read_table(file)
        return
    table = su.read_table(file)
    assert table.columns.tolist()[1:] == list(names_of(name))
    for column, values in numbers_of(name).items():
        assert_allclose(table[column], np.array(values), rtol=1e-14)
