test_that("the ideal modulator shapes its noise to third order", {
  power <- stream_power(sigma_delta_stream(ideal_converter(), quiet_settings())$sine)
  octaves <- vapply(2^(6:10), function(from) decibels(mean(power[from:(2 * from)])), 0)
  expect_equal(mean(diff(octaves)), decibels(2^6), tolerance = 0.03)
  expect_lt(max(abs(diff(octaves) - decibels(2^6))), 2)
})

test_that("the ideal modulator has the textbook SNDR, with its interstage gain", {
  for (amplitude in c(-60, -40, -20, -10, -6, -2.3)) {
    textbook <- decibels(tone_peak(amplitude)^2 / 2 / (band_share(3) / 3 / 0.4^2))
    # Noise 24 dB below that of quantising, without which all ternary runs would be the same one.
    settings <- quiet_settings(amplitude = amplitude, amplifier_noise = 1e-6)
    measured <- mean_sndr(ideal_converter(), settings)
    expect_lt(max(abs(measured - textbook)), 2)
  }
})

test_that("kT/C and amplifier noise leave their share in the band", {
  signal <- (2 * tone_peak(-2.3))^2 / 2
  sampled <- mean_sndr(ideal_converter(), quiet_settings(capacitor = 1e-13))
  expect_lt(max(abs(sampled - decibels(signal * 128 / (4 * 1.380649e-23 * 300.15 / 1e-13)))), 0.2)
  amplified <- mean_sndr(ideal_converter(), quiet_settings(amplifier_noise = 1e-3))
  expect_lt(max(abs(amplified - decibels(signal * 128 / 1e-6))), 0.2)
})

test_that("jitter limits the sine by its slope, and spares the ternary stream", {
  jittered <- mean_sndr(ideal_converter(), quiet_settings(jitter = 2e-8))
  frequency <- 6.144e6 * 37 / 65536
  expect_lt(abs(jittered[["sndr"]] - decibels(128 / (2 * pi * frequency * 2e-8)^2)), 0.2)
  expect_identical(jittered[[2]], mean_sndr(ideal_converter(), quiet_settings())[[2]])
})

test_that("finite gain leaks the first stage's noise, shaped to first order", {
  for (gain in c(100, 300)) {
    measured <- mean_sndr(ideal_converter(gain = gain), quiet_settings(amplitude = -20))
    expect_lt(abs(measured[["sndr"]] - leaked_sndr(0.25 / gain, 1)), 1)
  }
})

test_that("linear settling leaks the first stage's noise, shaped to second order", {
  for (time_constants in c(2.5, 3, 10)) {
    converter <- ideal_converter(gbw = time_constants * 6.144e6 / pi)
    measured <- mean_sndr(converter, quiet_settings(amplitude = -20))
    expect_lt(abs(measured[["sndr"]] - leaked_sndr(1 / expm1(time_constants), 2)), 1)
  }
})

test_that("slewing is harmless until a step is too long, and then distorts by what is cut off", {
  # `reach` is the largest difference of input and feedback that is integrated in full.
  slewing <- function(reach) ideal_converter(slew_rate = reach * 0.5 * 2 * 6.144e6)
  expect_identical(
    sigma_delta_outputs(slewing(1.62), quiet_settings())$sndr,
    sigma_delta_outputs(ideal_converter(), quiet_settings())$sndr
  )
  input <- tone_peak(-2.3) * sin(2 * pi * 37 * seq_len(65536) / 65536)
  for (reach in c(1.55, 1.4)) {
    # The feedback opposes the input in a share (1 - |input|) / 2 of the samples, and each of
    # those, when cut short, takes the place of a full step of two.
    cut <- pmax(1 + abs(input) - reach, 0)
    power <- stream_power(input - sign(input) * cut * (1 - abs(input)) / (2 - cut))
    measured <- sigma_delta_outputs(slewing(reach), quiet_settings())$sndr
    expect_lt(abs(measured - decibels(tone_power(power) / band_noise(power))), 0.5)
  }
})

test_that("the reference scales the sine's reading, and the ternary stream's power", {
  stream <- sigma_delta_stream(ideal_converter(reference = 2.5), quiet_settings())
  peaks <- vapply(stream, function(x) sqrt(2 * tone_power(stream_power(x))), 0)
  expect_equal(peaks, tone_peak(-2.3) * c(sine = 2 / 2.5, ternary = 1), tolerance = 1e-4)
  noisy <- quiet_settings(amplifier_noise = 1e-3)
  gained <- mean_sndr(ideal_converter(reference = 4), noisy) - mean_sndr(ideal_converter(), noisy)
  expect_lt(max(abs(gained - c(0, decibels(4)))), 0.25)
})

test_that("the output is that of a plain modulator, sample for sample", {
  converters <- data.frame(
    gbw = c(21e6, 8e6, 40e6), slew_rate = c(23e6, 60e6, 9e6), gain = c(4000, 200, 1000),
    reference = c(2, 1.9, 2.1)
  )
  for (converter in split(converters, 1:3)) {
    expect_equal(
      sigma_delta_stream(converter, quiet_settings())$sine[1:500],
      plain_modulator(converter, -2.3, 500)$output
    )
  }
})

test_that("both measurements are the SNDR of the simulated stream", {
  converters <- simulate(example_circuit("sigma_delta")$process, 8, seed = 1)
  # The decimation filter rolls off around the band's edge, where the seventh harmonic lies.
  passed <- replace(pmin(pmax((288 - 1:32768) / 64, 0), 1), c(1, 36:38), 0)
  direct <- vapply(split(converters, 1:8), function(converter) {
    powers <- lapply(sigma_delta_stream(converter, sigma_delta_settings()), stream_power)
    vapply(powers, function(power) decibels(tone_power(power) / sum(passed * power)), 0)
  }, numeric(2))
  measured <- sigma_delta_outputs(converters, sigma_delta_settings())
  expect_lt(max(abs(rowMeans(direct) - colMeans(measured))), 0.4)
})
