# Draws the README's picture from its example. From the package's root:
#   Rscript inst/scripts/readme-figure.R
library(anatest)
library(ggplot2)

runs <- read_measurements(example_file("lna"))
plan <- test_plan(list(nf = at_most(1.3), gain = at_least(17)), list(bit = c(0.16, 0.64)))
model <- fit_copula(runs)

regions <- data.frame(
  bit = c(0.42, 0.115, 0.685), gain = c(16.8, 18.2, 18.2), angle = c(0, 90, 90),
  label = c("test escape", "yield loss", "yield loss")
)
scatter <- ggplot(runs, aes(bit, gain)) +
  annotate("rect", xmin = 0.16, xmax = 0.64, ymin = -Inf, ymax = 17, fill = "#F7DFCC") +
  annotate(
    "rect",
    xmin = c(-Inf, 0.64), xmax = c(0.16, Inf), ymin = 17, ymax = Inf, fill = "grey90"
  ) +
  geom_hline(yintercept = 17) +
  geom_vline(xintercept = plan$limits$bit, linetype = "dashed") +
  geom_point(colour = "#0072B2", size = 0.6) +
  geom_text(aes(label = label, angle = angle), regions) +
  expand_limits(x = c(0.09, 0.71), y = c(16.7, 19.1)) +
  labs(
    x = "Built-in test (bit)", y = "Gain (dB)", title = "1,000 runs hold no escape and no loss",
    subtitle = "Solid: a specification. Dashed: the limits."
  ) +
  theme_bw() +
  theme(panel.grid = element_blank())
curve <- plot(trade_off(model, plan)) +
  coord_cartesian(xlim = c(0.2, 1e4), ylim = c(0.01, 300)) +
  labs(title = "A model gives both, for any limits", caption = NULL)

png("man/figures/README-trade-off.png", 9, 3.8, "in", res = 110)
print(scatter, vp = grid::viewport(x = 0.25, width = 0.5))
print(curve, vp = grid::viewport(x = 0.75, width = 0.5))
invisible(dev.off())
