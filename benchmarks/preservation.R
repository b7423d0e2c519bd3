# Runs WGCNA's modulePreservation, and writes each module's Zsummary in the order of the labels.
# Usage: Rscript preservation.R FIRST.tsv SECOND.tsv LABELS.txt PERMUTATIONS OUT.json
arguments <- commandArgs(trailingOnly = TRUE)
for (package in c("WGCNA", "jsonlite")) {
  if (!suppressMessages(require(package, character.only = TRUE))) quit(status = 3)
}
read_logs <- function(path) list(data = t(as.matrix(read.delim(path, row.names = 1))))
tables <- list(first = read_logs(arguments[1]), second = read_logs(arguments[2]))
labels <- scan(arguments[3], quiet = TRUE) + 1

time <- system.time(found <- WGCNA::modulePreservation(
  tables, list(first = labels), networkType = "signed", nPermutations = as.integer(arguments[4]),
  savePermutedStatistics = FALSE, verbose = 0
))
z <- found$preservation$Z[[1]][[2]][as.character(seq_len(max(labels))), "Zsummary.pres"]
peak <- grep("^VmHWM", readLines("/proc/self/status"), value = TRUE)
result <- list(
  objective = z, seconds = time[["user.self"]] + time[["sys.self"]],
  megabytes = as.numeric(gsub("\\D", "", peak)) / 1024
)
jsonlite::write_json(result, arguments[5], digits = NA, auto_unbox = TRUE, na = "null")
