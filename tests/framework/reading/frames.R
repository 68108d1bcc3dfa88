# Writes frames.RData.
trial <- data.frame(
  weight = c(61.5, NA, 70.25, 82),
  visits = c(12L, 30L, NA, 7L),
  ward = as.character(c(15L, NA, 40L, 2L)),
  size = factor(c("big", "small", "mid", NA), c("small", "mid", "big"), ordered = TRUE),
  ill = c(TRUE, FALSE, NA, TRUE),
  town = c("Z\u00fcrich", iconv("Gen\u00e8ve", "UTF-8", "latin1"), NA, "Z\u00fcrich"),
  seen = as.Date("2024-01-05") + c(0, 1, NA, 3),
  at = as.POSIXct("2024-01-05 10:00", tz = "Europe/Zurich") + 1:4,
  wait = as.difftime(c(5, 10, 20, NA), units = "mins"),
  row.names = c("w", "x", "y", "z")
)
attr(trial$weight, "label") <- "Body weight"
trial$arm <- structure(c(1, 2, 9, 2), labels = c(placebo = 1, drug = 2, refused = 9), na_values = 9)
scores <- cbind(u = c(1.5, 2.5, 3.5), v = c(4.5, 5.5, 7.5))
save(trial, scores, file = "frames.RData")
