# Clusters a table of logs with WGCNA or with Mfuzz's c-means, and writes a label for each gene.
# Usage: Rscript rivals.R wgcna|cmeans LOGS.tsv K OUT.json
arguments <- commandArgs(trailingOnly = TRUE)
logs <- as.matrix(read.delim(arguments[2], row.names = 1))
k <- as.integer(arguments[3])

# Its default blocks, and the powers that WGCNA's authors advise for a signed network.
wgcna <- function() {
  power <- c(18, 16, 14, 12)[findInterval(ncol(logs), c(0, 20, 30, 40))]
  modules <- WGCNA::blockwiseModules(
    t(logs), power = power, networkType = "signed", numericLabels = TRUE, nThreads = 1
  )
  modules$colors - 1
}

# The fuzzifier is that of Schwammle and Jensen (2010), as in Mfuzz.
cmeans <- function() {
  n <- nrow(logs)
  d <- ncol(logs)
  m <- 1 + (1418 / n + 22.05) / d^2 + (12.33 / n + 0.243) * d^(-0.0406 * log(n) - 0.1134)
  e1071::cmeans(t(scale(t(logs))), k, m = m)$cluster - 1
}

for (package in c(c(wgcna = "WGCNA", cmeans = "e1071")[[arguments[1]]], "jsonlite")) {
  if (!suppressMessages(require(package, character.only = TRUE))) quit(status = 3)
}
set.seed(1)
time <- system.time(labels <- get(arguments[1])())
peak <- grep("^VmHWM", readLines("/proc/self/status"), value = TRUE)
result <- list(
  objective = unname(labels), seconds = time[["user.self"]] + time[["sys.self"]],
  megabytes = as.numeric(gsub("\\D", "", peak)) / 1024
)
jsonlite::write_json(result, arguments[4], digits = NA, auto_unbox = TRUE)
