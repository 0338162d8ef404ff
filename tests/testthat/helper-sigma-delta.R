# A converter and its settings with every non-ideality off, but those that are named.
ideal_converter <- function(...) {
  parameters <- list(gbw = Inf, slew_rate = Inf, gain = Inf, reference = 2)
  as.data.frame(utils::modifyList(parameters, list(...)))
}

quiet_settings <- function(...) {
  off <- list(capacitor = Inf, amplifier_noise = 0, jitter = 0)
  do.call(sigma_delta_settings, utils::modifyList(off, list(...)))
}

# The mean of 32 measurements: a few ppm on the reference give each its own noise.
mean_sndr <- function(converter, settings) {
  copies <- converter[rep(1, 32), ]
  copies$reference <- copies$reference * (1 + 1e-6 * seq_len(32))
  colMeans(sigma_delta_outputs(copies, settings))
}

decibels <- function(power) 10 * log10(power)

# The tone's peak in units of the reference.
tone_peak <- function(amplitude) 0.8 * 10^(amplitude / 20)

# What is left in the band of white noise of unit power, after so many differences.
band_share <- function(order) pi^(2 * order) / ((2 * order + 1) * 128^(2 * order + 1))

# The power at 1, 2, ... cycles in the record, under a Hann window, so that it sums to the variance.
stream_power <- function(x) {
  window <- sin(pi * seq_along(x) / length(x))^2
  2 * Mod(fft(window * x))[seq_len(length(x) / 2) + 1]^2 / (length(x) * sum(window^2))
}

tone_power <- function(power, harmonic = 1) sum(power[37 * harmonic + -1:1])

band_noise <- function(power) sum(power[setdiff(2:256, 36:38)])

# The modulator once more, in volts, from the textbook's three cases of settling. It has no noise.
plain_modulator <- function(converter, amplitude, samples, clock = 6.144e6) {
  tau <- 1 / (2 * pi * converter$gbw)
  time <- 0.5 / clock
  rate <- converter$slew_rate
  settle <- function(step) {
    if (tau == 0) return(step)
    slewing <- step / rate - tau
    if (slewing <= 0) return(step * (1 - exp(-time / tau)))
    if (slewing >= time) rate * time else step - rate * tau * exp((slewing - time) / tau)
  }
  reference <- converter$reference
  input <- 2 * tone_peak(amplitude) * sin(2 * pi * 37 * (seq_len(8192 + samples) - 1) / 65536)
  first <- second <- third <- 0
  bit <- second_bit <- error <- numeric(length(input))
  for (i in seq_along(input)) {
    bit[i] <- if (second < 0) -1 else 1
    second_bit[i] <- if (third < 0) -1 else 1
    error[i] <- bit[i] - 8 * second / reference
    step <- (input[i] - reference * bit[i]) / 4 / (1 + 1.25 / converter$gain)
    third <- third + 3.2 * second - reference * (0.8 * bit[i] + second_bit[i])
    second <- second + first / 2 - reference * bit[i] / 4
    first <- first * (1 - 0.25 / (converter$gain + 1.25)) + sign(step) * settle(abs(step))
  }
  output <- stats::filter(bit, c(0, 2, -2, 1), sides = 1) +
    stats::filter(second_bit, c(1, -2, 1) / 0.4, sides = 1)
  data.frame(output = as.vector(output), error)[-seq_len(8192), ]
}

# The first quantiser's error is not white, so its spectrum is taken from the plain modulator.
leaked_sndr <- function(share, order) {
  error <- plain_modulator(ideal_converter(), -20, 65536 + order)$error
  leaked <- share^2 * band_noise(stream_power(diff(error, differences = order)))
  decibels(tone_peak(-20)^2 / 2 / (leaked + band_share(3) / 3 / 0.4^2))
}
