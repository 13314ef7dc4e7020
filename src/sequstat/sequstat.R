# This script defines the functions of the R package without installing it. Run it as
#
#   source(reticulate::import("sequstat")$r_file())

local({
  # The package's files lie beside this script. If source() does not reveal where that is, Python is asked.
  sourced <- Filter(is.character, lapply(sys.frames(), function(frame) frame$ofile))
  folder <- file.path(dirname(c("", unlist(sourced))), "r", "R")
  folder <- folder[file.exists(file.path(folder, "call.R"))]
  if (!length(folder)) folder <- file.path(dirname(reticulate::import("sequstat")$r_file()), "r", "R")
  for (file in list.files(folder[length(folder)], full.names = TRUE)) sys.source(file, parent.env(environment()))
})
